//! Samples as they fall due, read on a thread of their own so that a silent source blocks nothing.

use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;
use purkinje_ecg::record::Reader;

/// What the source's thread sends. The channel closes after the last.
pub enum Message {
    /// Samples, and when the first of them arrived or was due.
    Samples(Instant, Vec<f32>),
    Warning(String),
    Failed(anyhow::Error),
}

const BATCH_S: f64 = 0.01;
const QUEUED_BATCHES: usize = 1000;

/// A live source is passed on as it comes, and any other is played in real time.
pub fn start(mut reader: Reader, is_live: bool) -> Receiver<Message> {
    let (sender, receiver) = mpsc::sync_channel(QUEUED_BATCHES);
    thread::spawn(move || {
        let outcome = play(&mut reader, is_live, &sender);
        let warnings = reader.take_warnings().into_iter().map(Message::Warning);
        // If this fails, the user has left already.
        let _ = (warnings.chain(outcome.err().map(Message::Failed)))
            .try_for_each(|last| sender.send(last));
    });
    receiver
}

fn play(reader: &mut Reader, is_live: bool, sender: &SyncSender<Message>) -> Result<()> {
    let (started, fs) = (Instant::now(), reader.info().fs);
    let due = |sample: usize| started + Duration::from_secs_f64(sample as f64 / fs);
    let (mut samples, mut played) = (Vec::new(), 0);
    while reader.read(&mut samples)? > 0 {
        let read_at = Instant::now();
        for batch in samples.chunks((BATCH_S * fs).ceil() as usize) {
            let arrived = if is_live { read_at } else { due(played) };
            played += batch.len();
            if !is_live {
                thread::sleep(due(played - 1).saturating_duration_since(Instant::now()));
            }
            if sender
                .send(Message::Samples(arrived, batch.to_vec()))
                .is_err()
            {
                return Ok(());
            }
        }
        samples.clear();
    }
    Ok(())
}

//! Plays a record at another speed, with some stretches made longer or shorter.

use std::ops::Range;

/// Maps the seconds of a record to those of a clip, and back.
pub(super) struct Warp {
    speed: f64,
    /// Pairs of a record's time and the clip's, both rising. Between them the map is linear.
    knots: Vec<[f64; 2]>,
}

impl Warp {
    /// The clip begins at `start` of the record.
    pub fn new(start: f64, speed: f64) -> Self {
        let knots = vec![[start, 0.0]];
        Self { speed, knots }
    }

    /// Adds `seconds` of the record's time to `span`, unless it is empty or overlaps an earlier one.
    pub fn lengthen(&mut self, span: Range<f64>, seconds: f64) {
        let free = self.knots.last().is_some_and(|knot| knot[0] < span.start);
        if free && span.end - span.start + seconds.min(0.0) > 0.0 {
            let [start, end] = [span.start, span.end].map(|time| self.place(time));
            self.knots
                .extend([[span.start, start], [span.end, end + seconds / self.speed]]);
        }
    }

    /// Where the record's `time` lies in the clip.
    pub fn place(&self, time: f64) -> f64 {
        self.map(time, 0, 1.0 / self.speed)
    }

    /// Where the clip's `time` lies in the record.
    pub fn source(&self, time: f64) -> f64 {
        self.map(time, 1, self.speed)
    }

    fn map(&self, time: f64, from: usize, usual_slope: f64) -> f64 {
        let (next, to) = (
            self.knots.partition_point(|knot| knot[from] <= time),
            1 - from,
        );
        let last = self.knots[next.max(1) - 1];
        let between = self.knots.get(next).filter(|_| next > 0);
        let slope = between.map_or(usual_slope, |own| {
            (own[to] - last[to]) / (own[from] - last[from])
        });
        last[to] + slope * (time - last[from])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lengthened_span_moves_all_that_follows() {
        let mut warp = Warp::new(10.0, 2.0);
        warp.lengthen(12.0..14.0, 4.0);
        for (source, place) in [(8.0, -1.0), (12.0, 1.0), (13.0, 2.5), (16.0, 5.0)] {
            assert_eq!((warp.place(source), warp.source(place)), (place, source));
        }
    }
}

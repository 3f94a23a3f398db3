//! Serial ports: listing them, opening one, and saying why it will not open.

use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, anyhow};
use serialport::{ClearBuffer, SerialPort, SerialPortType};

use super::Line;

/// A write waits only if the other end has stopped reading.
const WRITE_WAIT: Duration = Duration::from_secs(1);

/// Opens a port as 8N1 without flow control, for this process alone, and drops old input.
pub fn open_port(path: &str, baud: u32) -> Result<Box<dyn SerialPort>> {
    let port = serialport::new(path, baud).timeout(WRITE_WAIT).open();
    let port = port.map_err(|error| anyhow!("{path}: {}", explain(path, baud, &error)))?;
    // Old input does no harm, so a driver that cannot drop it is still usable.
    let _ = port.clear(ClearBuffer::Input);
    Ok(port)
}

fn explain(path: &str, baud: u32, error: &serialport::Error) -> String {
    use serialport::ErrorKind::{InvalidInput, Io, NoDevice};
    let file = Path::new(path);
    match error.kind() {
        _ if file.is_file() || file.is_dir() => {
            format!("this is not a serial port. {}", ports_hint())
        }
        Io(ErrorKind::PermissionDenied) => "permission denied. On Linux, join the port's group \
             (`sudo usermod -aG dialout $USER`; `uucp` on Arch) and log in again."
            .into(),
        NoDevice if file.exists() => format!(
            "the port is in use ({error}). Close any terminal program or other purkinje that has it open."
        ),
        NoDevice | Io(ErrorKind::NotFound) => format!("no such port. {}", ports_hint()),
        InvalidInput => format!("the port cannot run at {baud} baud ({error})"),
        _ => format!(
            "this cannot be used as a serial port ({error}). {}",
            ports_hint()
        ),
    }
}

/// A line for each serial port: its name, and what it is if that is known. USB ports come first.
pub fn list_ports() -> Vec<String> {
    // `serialport` panics on a Linux without sysfs, as some containers are.
    if cfg!(target_os = "linux") && !Path::new("/sys/class/tty").is_dir() {
        return Vec::new();
    }
    let mut ports = serialport::available_ports().unwrap_or_default();
    ports.sort_by_key(|port| {
        (
            !matches!(port.port_type, SerialPortType::UsbPort(_)),
            port.port_name.clone(),
        )
    });
    let describe = |port: serialport::SerialPortInfo| match port.port_type {
        SerialPortType::UsbPort(usb) => {
            let product = usb.product.unwrap_or_default();
            format!(
                "{}  USB {:04x}:{:04x} {product}",
                port.port_name, usb.vid, usb.pid
            )
        }
        _ => port.port_name,
    };
    ports.into_iter().map(describe).collect()
}

/// The ports there are, to end a message with.
pub fn ports_hint() -> String {
    match list_ports().join("\n  ") {
        none if none.is_empty() => "No serial port was found: plug the board in, or try without \
             one through `purkinje virtual-board`."
            .into(),
        ports => format!("The serial ports here are:\n  {ports}"),
    }
}

/// An open port as a [`Line`].
pub(super) struct SerialLine {
    pub port: Box<dyn SerialPort>,
    pub baud: u32,
}

impl Line for SerialLine {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.port.set_timeout(WRITE_WAIT)?;
        match self.port.write_all(bytes) {
            // The same as bytes lost on the way, which the session deals with.
            Err(error) if error.kind() == ErrorKind::TimedOut => Ok(()),
            result => result,
        }
    }

    fn receive(&mut self, wait: Duration) -> io::Result<Vec<u8>> {
        self.port.set_timeout(wait.max(Duration::from_millis(1)))?;
        let mut buffer = [0; 1024];
        loop {
            return match self.port.read(&mut buffer) {
                Ok(0) => Err(ErrorKind::UnexpectedEof.into()),
                Ok(count) => Ok(buffer[..count].to_vec()),
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) if error.kind() == ErrorKind::TimedOut => Ok(Vec::new()),
                Err(error) => Err(error),
            };
        }
    }

    fn baud(&self) -> u32 {
        self.baud
    }
}

//! Serial ports: listing them, opening one, and saying why it will not open.

use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, anyhow};
use serialport::{ClearBuffer, SerialPort, SerialPortBuilder, SerialPortType};

use super::Line;

/// A write waits only if the other end has stopped reading.
const WRITE_WAIT: Duration = Duration::from_secs(1);

/// Opens a port as 8N1 without flow control, for this process alone, and drops old input.
///
/// No read or write outlasts the port's timeout. A read fails with [`ErrorKind::WouldBlock`] if a
/// program that already had the port open has taken its bytes.
pub fn open_port(path: &str, baud: u32) -> Result<Box<dyn SerialPort>> {
    let port = settings(path, baud).open_native().and_then(never_blocking);
    let port = port.map_err(|error| anyhow!("{path}: {}", explain(path, baud, &error)))?;
    // Old input does no harm, so a driver that cannot drop it is still usable.
    let _ = port.clear(ClearBuffer::Input);
    Ok(Box::new(port))
}

fn settings(path: &str, baud: u32) -> SerialPortBuilder {
    // Windows leaves DTR low, and a USB device such as a Pico or a Leonardo then sends nothing.
    let settings = serialport::new(path, baud).dtr_on_open(true);
    settings.timeout(WRITE_WAIT)
}

/// `serialport` waits until there are bytes and then reads, without a limit if they have gone.
#[cfg(unix)]
fn never_blocking(port: serialport::TTYPort) -> serialport::Result<serialport::TTYPort> {
    use std::os::fd::AsRawFd;
    // SAFETY: the descriptor is open, and this request takes an integer.
    match unsafe { libc::fcntl(port.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) } {
        -1 => Err(io::Error::last_os_error().into()),
        _ => Ok(port),
    }
}

/// Windows gives a port to one program at a time.
#[cfg(not(unix))]
fn never_blocking<P>(port: P) -> serialport::Result<P> {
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
            Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock) => {
                Ok(())
            }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dtr_is_raised() {
        let settings = settings("COM3", 9600);
        assert_eq!(settings, settings.clone().dtr_on_open(true));
        assert_ne!(settings, settings.clone().preserve_dtr_on_open());
    }

    /// What a read does when the bytes that it was promised have gone.
    #[cfg(unix)]
    #[test]
    fn a_read_of_an_empty_port_cannot_block() {
        use std::os::fd::AsRawFd;
        let (_far_end, port) = serialport::TTYPort::pair().unwrap();
        let port = never_blocking(port).unwrap();
        // SAFETY: the descriptor is open, and this request takes no argument.
        let flags = unsafe { libc::fcntl(port.as_raw_fd(), libc::F_GETFL) };
        assert_ne!(flags & libc::O_NONBLOCK, 0);
    }
}

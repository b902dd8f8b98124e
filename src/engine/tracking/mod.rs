//! Listening to a head tracker, on a thread of its own.

mod packet;
mod pose;

use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, SocketAddrV4, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use parking_lot::Mutex;

use self::packet::PacketReader;
pub(crate) use self::pose::HeadPose;
use crate::document::tracker::Tracker;

/// How soon the thread notices that it is to end.
const ROUND: Duration = Duration::from_millis(20);
/// More than any tracker sends. It also bounds how deep bundles can nest.
const MOST_BYTES: usize = 1024;

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum TrackerError {
    #[error(
        "port {port} is in use, by another program or another Dematrix; choose another port, or close that and start the head tracker again"
    )]
    InUse { port: u16 },
    #[error("the head tracker cannot listen on port {port}: {cause}")]
    Other { port: u16, cause: Arc<io::Error> },
}

/// It belongs to the session, so that the port stays open while engines come and go.
#[derive(Default)]
pub(crate) struct Tracking {
    pub pose: Arc<HeadPose>,
    /// The port on which the user has let other computers in.
    opened_port: Mutex<Option<u16>>,
    socket: Mutex<Option<(SocketAddrV4, Result<TrackerThread, TrackerError>)>>,
    is_on: AtomicBool,
}

impl Tracking {
    /// Opens or closes the port. Only a failure that is new is given.
    pub fn follow(&self, tracker: Option<Tracker>) -> Result<(), TrackerError> {
        let mut socket = self.socket.lock();
        tracker.inspect(|tracker| self.pose.set_axes(tracker.axes));
        let address = tracker.map(|Tracker { port, .. }| {
            SocketAddrV4::new(
                if self.is_open_to_network(port) {
                    Ipv4Addr::UNSPECIFIED
                } else {
                    Ipv4Addr::LOCALHOST
                },
                port,
            )
        });
        if address == socket.as_ref().map(|(old, _)| *old) {
            return Ok(());
        }
        *socket = None;
        self.pose.forget();
        self.is_on.store(address.is_some(), Relaxed);
        let Some(address) = address else { return Ok(()) };
        let (_, started) =
            socket.insert((address, TrackerThread::start(address, self.pose.clone())));
        started.as_ref().map(drop).map_err(Clone::clone)
    }

    pub fn failure(&self) -> Option<TrackerError> {
        self.socket.lock().as_ref()?.1.as_ref().err().cloned()
    }

    /// Safe on the audio thread.
    pub fn is_on(&self) -> bool {
        self.is_on.load(Relaxed)
    }

    pub fn is_open_to_network(&self, port: u16) -> bool {
        *self.opened_port.lock() == Some(port)
    }

    /// It counts from the next [`Self::follow`]. `None` keeps to this computer.
    pub(super) fn open_to_network(&self, port: Option<u16>) {
        *self.opened_port.lock() = port;
    }
}

struct TrackerThread {
    is_stopping: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl TrackerThread {
    fn start(address: SocketAddrV4, pose: Arc<HeadPose>) -> Result<Self, TrackerError> {
        let is_stopping = Arc::new(AtomicBool::new(false));
        let stop = is_stopping.clone();
        let started = UdpSocket::bind(address).and_then(|socket| {
            socket.set_read_timeout(Some(ROUND))?;
            thread::Builder::new()
                .name("dematrix-tracker".into())
                .spawn(move || listen(&socket, &pose, &stop))
        });
        match started {
            Ok(thread) => Ok(Self { is_stopping, thread: Some(thread) }),
            Err(cause) if cause.kind() == ErrorKind::AddrInUse => {
                Err(TrackerError::InUse { port: address.port() })
            }
            Err(cause) => Err(TrackerError::Other { port: address.port(), cause: cause.into() }),
        }
    }
}

impl Drop for TrackerThread {
    fn drop(&mut self) {
        self.is_stopping.store(true, Relaxed);
        self.thread.take().map(JoinHandle::join);
    }
}

fn listen(socket: &UdpSocket, pose: &HeadPose, is_stopping: &AtomicBool) {
    let (mut reader, mut bytes) = (PacketReader::default(), [0; MOST_BYTES]);
    while !is_stopping.load(Relaxed) {
        match socket.recv(&mut bytes) {
            Ok(count) => {
                reader.read(&bytes[..count]).into_iter().for_each(|angles| pose.take(angles))
            }
            // Most often the round is over. An error that stays must not spin.
            Err(_) => thread::sleep(Duration::from_micros(100)),
        }
    }
}

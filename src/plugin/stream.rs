//! A host's state stream as `Read` and `Write`.

use std::io;

/// Wraps a call that moves bytes and returns how many, or a negative number if it failed.
pub(super) struct HostStream<F>(pub F);

fn moved(count: i64, asked: usize) -> io::Result<usize> {
    let count = usize::try_from(count).ok().filter(|&count| count <= asked);
    count.ok_or_else(|| io::Error::other("the host's stream failed"))
}

impl<F: FnMut(*mut u8, usize) -> i64> io::Read for HostStream<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        moved(self.0(buffer.as_mut_ptr(), buffer.len()), buffer.len())
    }
}

impl<F: FnMut(*const u8, usize) -> i64> io::Write for HostStream<F> {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        moved(self.0(buffer.as_ptr(), buffer.len()), buffer.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

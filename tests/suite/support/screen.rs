//! Looking at X11 windows, and at whether a process is drawing.

use std::fs;

use x11rb::protocol::xproto::{ConnectionExt, ImageFormat};
use x11rb::rust_connection::RustConnection;

/// In pixels from a window's top left corner.
pub type Point = (i16, i16);

/// Where things are in an editor of the default size that shows a 2×2 matrix.
pub mod places {
    use super::Point;

    pub const MATRIX_TAB: Point = (320, 55);
    pub const SPECTRUM_TAB: Point = (182, 15);
    pub const CORRECT_JOB: Point = (640, 620);
    pub const MEASURE: Point = (64, 216);
    pub const UNDO: Point = (748, 15);
    pub const TEST_SIGNAL: Point = (972, 15);
    pub const PINK_NOISE: Point = (804, 64);
    pub const ZOOM: Point = (1055, 15);
    pub const ZOOM_150: Point = (1055, 100);
    pub const BYPASS: Point = (1138, 15);
    pub const TOP_LEFT_CELL: Point = (350, 330);
    pub const TOP_RIGHT_CELL: Point = (790, 330);
    pub const OUTPUT_METER_FOOT: Point = (1078, 655);
    pub const GRIP: Point = (1175, 755);
}

pub struct Screen(pub RustConnection);

impl Screen {
    pub fn connect(display: Option<&str>) -> Self {
        Self(x11rb::connect(display).unwrap().0)
    }

    /// Red, green and blue, row by row.
    pub fn pixels(&self, window: u32, (x, y): Point, (width, height): (u16, u16)) -> Vec<[u8; 3]> {
        let image = self.0.get_image(ImageFormat::Z_PIXMAP, window, x, y, width, height, !0);
        let bytes = image.unwrap().reply().unwrap().data;
        bytes.chunks(4).map(|pixel| [pixel[2], pixel[1], pixel[0]]).collect()
    }

    /// The patch around a point, to compare with itself later.
    pub fn around(&self, window: u32, (x, y): Point) -> Vec<[u8; 3]> {
        self.pixels(window, (x - 15, y - 8), (30, 16))
    }

    /// Whether the editor's name is lit in the window's corner.
    pub fn shows_editor(&self, window: u32) -> bool {
        self.pixels(window, (0, 0), (300, 40)).iter().any(|&[_, green, _]| green > 150)
    }

    pub fn size(&self, window: u32) -> (u32, u32) {
        let geometry = self.0.get_geometry(window).unwrap().reply().unwrap();
        (geometry.width.into(), geometry.height.into())
    }

    pub fn tree(&self, window: u32) -> x11rb::protocol::xproto::QueryTreeReply {
        self.0.query_tree(window).unwrap().reply().unwrap()
    }
}

/// Has Mesa draw on one thread of its own, for [`drawing_done`] to watch.
pub const ONE_DRAWING_THREAD: [(&str, &str); 3] =
    [("LIBGL_ALWAYS_SOFTWARE", "1"), ("GALLIUM_DRIVER", "llvmpipe"), ("LP_NUM_THREADS", "1")];

/// A number that changes with each frame that the process draws, even into a hidden window: how
/// often Mesa's threads have gone back to sleep.
pub fn drawing_done(process: u32) -> u64 {
    let sleeps = |task: std::io::Result<fs::DirEntry>| {
        let status = fs::read_to_string(task.ok()?.path().join("status")).ok()?;
        let field = |name| status.lines().find_map(|line| line.strip_prefix(name)).map(str::trim);
        field("Name:").filter(|name| name.starts_with("llvmpipe"))?;
        field("voluntary_ctxt_switches:")?.parse::<u64>().ok()
    };
    fs::read_dir(format!("/proc/{process}/task")).unwrap().filter_map(sleeps).sum()
}

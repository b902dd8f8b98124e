//! Microphones that are sold. The figures are their makers', as Leo McCormack gathered them for the
//! Spatial Audio Framework.

/// Azimuth and elevation in degrees, in the order of the channels.
type CapsulePlaces = &'static [[f64; 2]];

pub(crate) struct KnownArray {
    pub name: &'static str,
    pub title: &'static str,
    pub(super) metres: f64,
    pub(super) places: CapsulePlaces,
}

/// The tetrahedra are cardioids in the open, and the others omnis on a rigid ball.
impl KnownArray {
    pub fn capsules(&self) -> usize {
        self.places.len()
    }
}

pub(crate) const KNOWN: [KnownArray; 7] = [
    KnownArray { name: "ambeo", title: "Sennheiser Ambeo VR", metres: 0.014, places: TETRAHEDRON },
    KnownArray {
        name: "tetramic",
        title: "Core Sound TetraMic",
        metres: 0.02,
        places: TETRAHEDRON,
    },
    KnownArray { name: "zoom-h3vr", title: "Zoom H3-VR", metres: 0.012, places: TETRAHEDRON },
    KnownArray { name: "sps200", title: "SoundField SPS200", metres: 0.02, places: TETRAHEDRON },
    KnownArray { name: "zylia-zm1", title: "Zylia ZM-1", metres: 0.049, places: ZM_1 },
    KnownArray { name: "em32", title: "Eigenmike em32", metres: 0.042, places: EM_32 },
    KnownArray { name: "em64", title: "Eigenmike em64", metres: 0.042, places: EM_64 },
];

/// FLU, FRD, BLD and BRU.
const TETRAHEDRON: CapsulePlaces =
    &[[45.0, 35.26], [-45.0, -35.26], [135.0, -35.26], [-135.0, 35.26]];

#[rustfmt::skip]
const ZM_1: CapsulePlaces = &[
    [0.0, 90.0], [0.17, 48.14], [120.09, 48.14], [-119.94, 48.18], [-82.17, 19.42],
    [-37.61, 19.43], [37.89, 19.41], [82.29, 19.43], [157.88, 19.43], [-157.6, 19.44],
    [-142.11, -19.41], [-97.71, -19.43], [-22.12, -19.43], [22.4, -19.44], [97.83, -19.42],
    [142.39, -19.43], [-179.82, -48.14], [-59.91, -48.14], [60.06, -48.18],
];

#[rustfmt::skip]
const EM_32: CapsulePlaces = &[
    [0.0, 21.0], [32.0, 0.0], [0.0, -21.0], [-32.0, 0.0], [0.0, 58.0],
    [45.0, 35.0], [69.0, 0.0], [45.0, -35.0], [0.0, -58.0], [-45.0, -35.0],
    [-69.0, 0.0], [-45.0, 35.0], [91.0, 69.0], [90.0, 32.0], [90.0, -31.0],
    [89.0, -69.0], [180.0, 21.0], [-148.0, 0.0], [180.0, -21.0], [148.0, 0.0],
    [180.0, 58.0], [-135.0, 35.0], [-111.0, 0.0], [-135.0, -35.0], [180.0, -58.0],
    [135.0, -35.0], [111.0, 0.0], [135.0, 35.0], [-91.0, 69.0], [-90.0, 32.0],
    [-90.0, -32.0], [-89.0, -69.0],
];

#[rustfmt::skip]
const EM_64: CapsulePlaces = &[
    [-162.54, 73.23], [115.73, 68.03], [81.91, 47.61], [-46.64, 76.72], [43.18, 67.33],
    [46.73, 37.31], [-24.0, 52.19], [14.54, 46.61], [-155.54, 46.06], [-153.46, 19.69],
    [-112.68, 56.78], [-126.18, 29.97], [-95.46, 33.52], [99.67, 22.51], [104.68, -3.27],
    [120.92, 41.58], [126.51, 11.92], [148.24, 27.93], [162.64, 51.28], [178.55, 26.2],
    [21.27, 19.8], [25.78, -6.25], [47.86, 8.9], [55.91, -16.09], [71.43, 22.25],
    [78.49, -1.71], [-66.78, 50.0], [-69.43, 21.23], [-41.87, 29.11], [-26.0, 7.72],
    [-7.98, 26.98], [0.0, 0.21], [174.03, -47.52], [-147.28, -49.76], [-108.08, -45.21],
    [150.65, -70.36], [-119.17, -72.58], [-66.94, -52.07], [-28.99, -71.2], [60.83, -72.58],
    [-133.09, -25.54], [-126.07, 3.74], [-166.36, -26.02], [-150.33, -5.33], [-176.83, -0.06],
    [163.71, -21.45], [156.95, 4.13], [139.43, -40.84], [135.97, -12.58], [102.33, -52.64],
    [112.55, -27.03], [83.15, -27.56], [-52.29, -25.89], [-50.86, 0.31], [-81.75, -28.45],
    [-77.03, -3.93], [-106.85, -16.39], [-99.93, 8.95], [59.74, -45.98], [14.22, -52.68],
    [32.49, -30.66], [-25.93, -43.88], [2.08, -26.36], [-24.93, -17.46],
];

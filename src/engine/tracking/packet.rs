//! What head trackers send. Nothing but angles is taken from it.

use nalgebra::{Quaternion, Rotation3, UnitQuaternion};
use rosc::{OscMessage, OscPacket, OscType};

use crate::spatial::rotation::Angles;

const MOST_DEGREES: f64 = 720.0;

/// Remembers the angles, since some senders give one at a time.
#[derive(Default)]
pub(super) struct PacketReader {
    /// Yaw, pitch and roll as they were sent.
    sent: [f64; 3],
}

impl PacketReader {
    /// Where the head faces. `None` for anything that is not understood.
    pub fn read(&mut self, bytes: &[u8]) -> Option<Angles> {
        match rosc::decoder::decode_udp(bytes) {
            Ok((_, packet)) => self.read_osc(&packet),
            Err(_) => opentrack(bytes),
        }
    }

    fn read_osc(&mut self, packet: &OscPacket) -> Option<Angles> {
        match packet {
            OscPacket::Message(message) => self.read_message(message),
            OscPacket::Bundle(bundle) => {
                bundle.content.iter().fold(None, |earlier, inner| self.read_osc(inner).or(earlier))
            }
        }
    }

    fn read_message(&mut self, OscMessage { addr, args }: &OscMessage) -> Option<Angles> {
        let numbers: Vec<f64> = args.iter().map(number).collect::<Option<_>>()?;
        let of_scene = addr.strip_prefix("/SceneRotator");
        let rotation = match (of_scene.unwrap_or(addr), &numbers[..]) {
            ("/ypr", &[_, _, _]) => self.take(0, &numbers),
            ("/yaw", &[_]) => self.take(0, &numbers),
            ("/pitch", &[_]) => self.take(1, &numbers),
            ("/roll", &[_]) => self.take(2, &numbers),
            ("/quaternion" | "/quaternions", &[w, x, y, z]) => unit(Quaternion::new(w, x, y, z))?,
            // Its axes point right, up and back.
            ("/bridge/quat", &[w, x, y, z]) => unit(Quaternion::new(w, -z, -x, y))?,
            _ => return None,
        };
        Some(Angles::of(if of_scene.is_some() { rotation.inverse() } else { rotation }))
    }

    /// Their pitch is positive with the nose down.
    fn take(&mut self, first: usize, degrees: &[f64]) -> Rotation3<f64> {
        self.sent[first..][..degrees.len()].copy_from_slice(degrees);
        let [yaw, down, roll] = self.sent;
        Angles { yaw, pitch: -down, roll }.rotation()
    }
}

fn number(argument: &OscType) -> Option<f64> {
    let number = match *argument {
        OscType::Float(number) => number.into(),
        OscType::Double(number) => number,
        OscType::Int(number) => number.into(),
        _ => return None,
    };
    Some(number).filter(|number: &f64| number.abs() <= MOST_DEGREES)
}

fn unit(quaternion: Quaternion<f64>) -> Option<Rotation3<f64>> {
    (0.5..2.0)
        .contains(&quaternion.norm())
        .then(|| UnitQuaternion::from_quaternion(quaternion).into())
}

/// Six doubles: a place, which is not used, and then the angles.
fn opentrack(bytes: &[u8]) -> Option<Angles> {
    let (words @ [_, _, _, _, _, _], []) = bytes.as_chunks() else { return None };
    let values = Vec::from_iter(words.iter().map(|&word| f64::from_le_bytes(word)));
    // Other bytes of that length are almost always huge or tiny as doubles.
    let is_sound = |value: &f64| *value == 0.0 || (1e-60..=MOST_DEGREES).contains(&value.abs());
    values.iter().all(is_sound).then(|| Angles {
        yaw: values[3],
        pitch: values[4],
        roll: values[5],
    })
}

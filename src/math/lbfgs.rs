//! Limited-memory BFGS (Nocedal, 1980), with a backtracking line search.

use std::collections::VecDeque;

use nalgebra::DMatrix;

type Point = DMatrix<f64>;

const MEMORY: usize = 8;
/// A step must bring this share of the fall that its slope promises.
const SUFFICIENT_FALL: f64 = 1e-4;
/// A step this short finds only rounding.
const SHORTEST_STEP: f64 = 1e-4;

pub(crate) struct Slope {
    pub cost: f64,
    pub gradient: Point,
}

/// What one step showed of the curvature.
struct Lesson {
    step: Point,
    gradient_change: Point,
    /// The product of the two.
    curvature: f64,
}

/// Goes downhill from `point`, and calls `slope_at` no more than `most_calls` times.
pub(crate) fn minimise(
    mut point: Point,
    most_calls: usize,
    mut slope_at: impl FnMut(&Point) -> Slope,
) -> Point {
    let mut lessons = VecDeque::new();
    let mut slope = slope_at(&point);
    let mut heading = descent(&slope.gradient, &lessons);
    let mut length = 1.0;
    for _ in 1..most_calls {
        let step = &heading * length;
        let next = slope_at(&(&point + &step));
        let is_enough = next.cost < slope.cost + SUFFICIENT_FALL * slope.gradient.dot(&step);
        if !is_enough {
            length *= 0.3;
            if length < SHORTEST_STEP {
                break;
            }
            continue;
        }
        point += &step;
        let gradient_change = &next.gradient - &slope.gradient;
        let curvature = step.dot(&gradient_change);
        if curvature > 0.0 {
            lessons.truncate(MEMORY - 1);
            lessons.push_front(Lesson { step, gradient_change, curvature });
        }
        slope = next;
        heading = descent(&slope.gradient, &lessons);
        length = 1.0;
    }
    point
}

/// The two-loop recursion. The newest lesson comes first.
fn descent(gradient: &Point, lessons: &VecDeque<Lesson>) -> Point {
    let mut heading = -gradient;
    let mut shares = Vec::new();
    for lesson in lessons {
        let share = lesson.step.dot(&heading) / lesson.curvature;
        heading.zip_apply(&lesson.gradient_change, |sum, change| *sum -= share * change);
        shares.push(share);
    }
    let scale = |lesson: &Lesson| lesson.curvature / lesson.gradient_change.norm_squared();
    heading *= lessons.front().map_or(0.1, scale);
    for (lesson, share) in lessons.iter().zip(shares).rev() {
        let share = share - lesson.gradient_change.dot(&heading) / lesson.curvature;
        heading.zip_apply(&lesson.step, |sum, step| *sum += share * step);
    }
    heading
}

//! Limited-memory BFGS (Nocedal, 1980), with a backtracking line search.

use std::collections::VecDeque;

use nalgebra::DMatrix;

type Iterate = DMatrix<f64>;

const MEMORY: usize = 8;
/// Armijo's condition: a step must bring this share of the fall that the gradient promises.
const SUFFICIENT_FALL: f64 = 1e-4;
/// A step this short finds only rounding.
const SHORTEST_STEP: f64 = 1e-4;

pub(crate) struct Evaluation {
    pub cost: f64,
    pub gradient: Iterate,
}

/// What one step showed of the curvature.
struct CurvaturePair {
    step: Iterate,
    gradient_change: Iterate,
    /// The product of the two.
    curvature: f64,
}

/// Goes downhill from `point`, and calls `evaluate` no more than `most_calls` times.
pub(crate) fn minimise(
    mut point: Iterate,
    most_calls: usize,
    mut evaluate: impl FnMut(&Iterate) -> Evaluation,
) -> Iterate {
    let mut history = VecDeque::new();
    let mut current = evaluate(&point);
    let mut direction = descent(&current.gradient, &history);
    let mut length = 1.0;
    for _ in 1..most_calls {
        let step = &direction * length;
        let next = evaluate(&(&point + &step));
        let is_enough = next.cost < current.cost + SUFFICIENT_FALL * current.gradient.dot(&step);
        if !is_enough {
            length *= 0.3;
            if length < SHORTEST_STEP {
                break;
            }
            continue;
        }
        point += &step;
        let gradient_change = &next.gradient - &current.gradient;
        let curvature = step.dot(&gradient_change);
        if curvature > 0.0 {
            history.truncate(MEMORY - 1);
            history.push_front(CurvaturePair { step, gradient_change, curvature });
        }
        current = next;
        direction = descent(&current.gradient, &history);
        length = 1.0;
    }
    point
}

/// The two-loop recursion. The newest pair comes first.
fn descent(gradient: &Iterate, history: &VecDeque<CurvaturePair>) -> Iterate {
    let mut direction = -gradient;
    let mut alphas = Vec::new();
    for pair in history {
        let alpha = pair.step.dot(&direction) / pair.curvature;
        direction.zip_apply(&pair.gradient_change, |sum, change| *sum -= alpha * change);
        alphas.push(alpha);
    }
    let scale = |pair: &CurvaturePair| pair.curvature / pair.gradient_change.norm_squared();
    direction *= history.front().map_or(0.1, scale);
    for (pair, alpha) in history.iter().zip(alphas).rev() {
        let beta = pair.gradient_change.dot(&direction) / pair.curvature;
        direction.zip_apply(&pair.step, |sum, step| *sum += (alpha - beta) * step);
    }
    direction
}

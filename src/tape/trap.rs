//! Filled shapes that an orbit can fall into.

use glam::DVec2;

pub type Point = DVec2;

/// An outline as cubic Bézier pieces, each of which only rises or only falls.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trap {
    pub pieces: Vec<[Point; 4]>,
}

fn mix(a: Point, b: Point, t: f64) -> Point {
    a + (b - a) * t
}

/// De Casteljau: the parts of a curve before and after `t`.
fn split([a, b, c, d]: [Point; 4], t: f64) -> [[Point; 4]; 2] {
    let ab = mix(a, b, t);
    let bc = mix(b, c, t);
    let cd = mix(c, d, t);
    let abc = mix(ab, bc, t);
    let bcd = mix(bc, cd, t);
    let at = mix(abc, bcd, t);
    [[a, ab, abc, at], [at, bcd, cd, d]]
}

impl Trap {
    pub fn add_line(&mut self, from: Point, to: Point) {
        if from != to {
            self.pieces.push([from, mix(from, to, 1.0 / 3.0), mix(from, to, 2.0 / 3.0), to]);
        }
    }

    pub fn add_quadratic(&mut self, from: Point, control: Point, to: Point) {
        self.add_cubic([from, mix(from, control, 2.0 / 3.0), mix(to, control, 2.0 / 3.0), to]);
    }

    pub fn add_cubic(&mut self, mut curve: [Point; 4]) {
        // Cut where dy/dt = a t² + 2 b t + c is zero.
        let [y0, y1, y2, y3] = curve.map(|point| point.y);
        let a = y3 - y0 + 3.0 * (y1 - y2);
        let b = y0 - 2.0 * y1 + y2;
        let c = y1 - y0;
        let q = -(b + (b * b - a * c).sqrt().copysign(b));
        let mut turns = [q / a, c / q];
        turns.sort_by(f64::total_cmp);
        let mut done = 0.0;
        for turn in turns {
            if turn > done && turn < 1.0 {
                let [before, after] = split(curve, (turn - done) / (1.0 - done));
                self.pieces.push(before);
                curve = after;
                done = turn;
            }
        }
        self.pieces.push(curve);
    }

    /// The non-zero winding rule, by a ray to the right. Left and lower edges are inside.
    /// `shaders/shared/script.wgsl` is the twin.
    pub fn contains(&self, point: Point) -> bool {
        let mut winding = 0;
        for &piece in &self.pieces {
            let rises = piece[3].y > point.y;
            if rises != (piece[0].y > point.y) && passes_to_the_right(piece, point, rises) {
                winding += if rises { 1 } else { -1 };
            }
        }
        winding != 0
    }

    /// Points along the outline's pieces, for drawing.
    pub fn outline(&self) -> impl Iterator<Item = Vec<Point>> {
        self.pieces.iter().map(|&piece| (0..=16).map(|i| split(piece, f64::from(i) / 16.0)[1][0]).collect())
    }
}

/// Halves a piece that spans the point's height until it lies wholly to one side.
fn passes_to_the_right(mut piece: [Point; 4], Point { x, y }: Point, rises: bool) -> bool {
    for _ in 0..f64::MANTISSA_DIGITS {
        let right = piece.iter().filter(|point| point.x > x).count();
        if right % 4 == 0 {
            break;
        }
        let halves = split(piece, 0.5);
        piece = halves[usize::from((halves[1][0].y > y) != rises)];
    }
    piece[if rises { 0 } else { 3 }].x > x
}

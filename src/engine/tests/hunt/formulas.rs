//! Random formulas, from the whole grammar of lines.

use super::*;

/// `P` stands for a power.
const LINES: [&str; 22] = [
    "z^P - z + c",
    "z^4 - z^3 + c",
    "z^2 sin(z) + c",
    "z^P + c",
    "conj(z)^P + c",
    "(z^2 + c)^2 + c",
    "(z^2 - 1)^2 + c",
    "z^P + z^2 + c",
    "z^2 + c / (z + 3)",
    "abs(re(z^2)) + im(z^2) i + c",
    "z^P + t*z + c",
    "mandelbrot; z^P + c",
    "mandelbrot; mandelbrot; burning-ship",
    "celtic; tricorn",
    "buffalo",
    "lambda",
    "sine",
    "phoenix",
    "newton",
    "nova",
    "magnet-1",
    "magnet-2",
];
const FUNCTIONS: [&str; 24] = [
    "sqrt", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan", "conj", "absre",
    "absim", "abs", "arg", "re", "im", "mod2", "sqrt", "sin", "exp", "-",
];
const OF_REALS: [&str; 9] = ["step", "floor", "ceil", "ramp", "saw", "square", "atan", "tanh", "exp"];
const NUMBERS: [&str; 9] = ["1", "1", "2", "0.5", "0.3", "i", "(0.2 - 0.7i)", "k", "pi"];
const EXPONENTS: [&str; 14] = ["2", "2", "2", "3", "3", "4", "7", "-1", "-2", "1.5", "2.5", "(2 + 0.1i)", "p", "(1/2)"];
/// Critical points, poles and branch points of much that is made here.
pub const SPECIAL_POINTS: [[&str; 2]; 7] =
    [["0", "0"], ["0", "0"], ["1", "0"], ["-1", "0"], ["0.5", "0"], ["0", "1"], ["-0.5", "0"]];

impl Dice {
    /// It reads z.
    fn expression(&mut self, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else { return "z".into() };
        let inner = self.expression(depth);
        let mut other = || match self.0.random_range(0..10) {
            0..4 => self.pick(&NUMBERS).to_owned(),
            4..6 => self.pick(&["c", "c", "c^2", "(c*prev)"]).to_owned(),
            _ => {
                let depth = self.0.random_range(0..=depth);
                format!("({})", self.expression(depth))
            }
        };
        let other = other();
        match self.0.random_range(0..20) {
            0..5 => format!("{inner} {} {other}", self.pick(&["+", "-"])),
            5..8 => format!("({inner}) {} {other}", self.pick(&["*", "*", "/"])),
            8 => format!("{other} {} ({inner})", self.pick(&["/", "/", "^"])),
            9..14 => format!("({inner})^{}", self.pick(&EXPONENTS)),
            14 => format!("{inner} + 0.2 {}(re({other}))", self.pick(&OF_REALS)),
            _ => format!("{}({inner})", self.pick(&FUNCTIONS)),
        }
    }

    fn recipe(&mut self) -> Recipe {
        let depth = self.0.random_range(1..=3);
        let inner = self.expression(depth);
        let converging = |text: String, distance: f64| Recipe { converge: Some(distance), ..Recipe::of(text) };
        let distance = self.pick(&[1e-4, 1e-4, 1e-8, 1e-12]);
        let mut recipe = match self.0.random_range(0..12) {
            0..4 => Recipe::of(format!("{inner} + c")),
            4 => Recipe::of(format!("c ({inner})")),
            5 => Recipe::of(format!("z ({inner}) + c")),
            6 => Recipe::of(format!("z^2 + 0.1 ({inner}) + c")),
            7 => Recipe::of(format!("({inner})^2 + c^2 - 1")),
            8 => Recipe::of(format!("{inner} + c; {}", self.pick(&["mandelbrot", "burning-ship"]))),
            9 => converging(format!("z - ({inner}) / ({}) + c", self.expression(2)), distance),
            10 => converging(format!("z - (z^3 - 1) / (3z^2 + c ({inner}))"), distance),
            _ => converging(format!("({inner}) / ({}) + c", self.expression(1)), distance),
        };
        let parameters = [("k", self.pick(&["0.4,0.3", "-1", "0"])), ("p", self.pick(&["2", "3", "1.7", "2,-0.2"]))];
        recipe.parameters = parameters.map(|(name, value)| (name.into(), limits::complex(value).unwrap())).into();
        recipe
    }

    /// Its orbits start at `start`, unless it is a name or a line that brings a start of its own.
    pub fn formula(&mut self, [re, im]: [&str; 2]) -> Option<Formula> {
        let power = self.pick(&[2, 2, 2, 2, 3, 3, 4, 5, 7, 8, 16, 24, 33, 64]);
        let recipe = match self.0.random_range(0..10) {
            0 => return Some(named(self.pick(&["mandelbrot", "mandelbrot", "burning-ship", "tricorn"]), power)),
            1 | 2 => {
                let recipe = Recipe::of(self.pick(&LINES).replace('P', &power.to_string()));
                Recipe { power: Some(power).filter(|_| recipe.named().is_some()), ..recipe }
            }
            _ => self.recipe(),
        };
        let start = recipe.leader().is_none().then(|| format!("{re} + {im}i"));
        Formula::new(Recipe { start, ..recipe }).ok()
    }
}

//! Fractint's built-in types, each as a pass in its own formula language.

/// In a pass, this stands for the test that z has not escaped.
pub const WITHIN: &str = "WITHIN";

#[derive(Debug, PartialEq)]
pub struct Type {
    pub name: &'static str,
    /// Nothing for `formula`. It ends in the usual test, unless it makes that itself.
    pub pass: Option<&'static str>,
    pub start: Start,
    /// What else is worked out before the first pass.
    pub prelude: &'static str,
    pub params: &'static str,
    pub corners: &'static str,
    /// The squared size at which an orbit escapes.
    pub bailout: f64,
    /// Our name for its dynamics, and their power. Without one, it is the second parameter.
    pub family: Option<(&'static str, Option<u32>)>,
    /// Whether `inside=bof60` and `bof61` start z at p1, one step before the pixel, as the book of that name does.
    pub has_book_start: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    /// z = c + p1, where c is the pixel.
    Shifted,
    /// z is the pixel, and c is p1.
    Julia,
    /// z is the pixel.
    Pixel,
}

use Start::{Julia, Pixel, Shifted};

const USUAL: &str = "-2/2/-1.5/1.5";
const MANDEL: &str = "-2.5/1.5/-1.5/1.5";
const WIDE: &str = "-4/4/-3/3";

const fn row(
    name: &'static str,
    start: Start,
    pass: &'static str,
    params: &'static str,
    corners: &'static str,
    bailout: f64,
) -> Type {
    Type { name, pass: Some(pass), start, prelude: "", params, corners, bailout, family: None, has_book_start: false }
}

const fn power(power: Option<u32>, row: Type) -> Type {
    Type { family: Some(("mandelbrot", power)), ..row }
}

const fn after(prelude: &'static str, row: Type) -> Type {
    Type { prelude, ..row }
}

const fn as_in_book(row: Type) -> Type {
    Type { has_book_start: true, ..row }
}

const BARNSLEY_1: &str = "if(z>=0), z=(z-1)*c, else, z=(z+1)*c, endif";
const BARNSLEY_2: &str = "if(imag(z*c)>=0), z=(z-1)*c, else, z=(z+1)*c, endif";
const BARNSLEY_3: &str = "if(z>0), z=sqr(z)-1, else, z=sqr(z)-1+c*real(z), endif";
const TESTED_TIMES_FN: &str = "if(WITHIN), z=c*fn1(z), (1), endif";
const EITHER_PLUS: &str = "if(|z|<p2), z=fn1(z)+c, else, z=fn2(z)+c, endif";
const EITHER_TIMES: &str = "if(|z|<p2), z=c*fn1(z), else, z=c*fn2(z), endif";
const FN_PLUS_EXP: &str = "if(abs(real(z))<640), z=fn1(z)+exp(z)+c, WITHIN, endif";
const MAN_O_WAR: &str = "w=z, z=sqr(z)+t+c, t=w";
const SIERPINSKI: &str = "if(imag(z)>0.5), z=2*z-(0,1), elseif(z>0.5), z=2*z-1, else, z=2*z, endif";
const TIMS_ERROR: &str = "w=fn1(z), a=real(w*t), z=a+flip(a*imag(t)-imag(w)*real(t))+c";
const FOURTH_POWER: &str = "z=sqr(z), if(WITHIN), z=sqr(z)+c, WITHIN, endif";

#[rustfmt::skip]
static TYPES: &[Type] = &[
    Type { pass: None, ..row("formula", Pixel, "", "0", USUAL, 4.0) },
    as_in_book(power(Some(2), row("mandel", Shifted, "z=sqr(z)+c", "0", MANDEL, 4.0))),
    power(Some(2), row("julia", Julia, "z=sqr(z)+c", "0.3/0.6", USUAL, 4.0)),
    as_in_book(power(Some(4), row("mandel4", Shifted, FOURTH_POWER, "0", USUAL, 4.0))),
    power(Some(4), row("julia4", Julia, FOURTH_POWER, "0.6/0.55", USUAL, 4.0)),
    power(None, row("manzpower", Shifted, "z=z^p2+c", "0/0/2/0", USUAL, 4.0)),
    power(None, row("julzpower", Julia, "z=z^p2+c", "0.3/0.6/2/0", USUAL, 4.0)),
    Type { family: Some(("burning-ship", None)), ..row("burning-ship", Shifted, "z=abs(z)^p2+c", "0/0/2/0", MANDEL, 4.0) },
    row("barnsleym1", Shifted, BARNSLEY_1, "0", USUAL, 4.0),
    row("barnsleyj1", Julia, BARNSLEY_1, "0.6/1.1", USUAL, 4.0),
    row("barnsleym2", Shifted, BARNSLEY_2, "0", USUAL, 4.0),
    row("barnsleyj2", Julia, BARNSLEY_2, "0.6/1.1", USUAL, 4.0),
    row("barnsleym3", Shifted, BARNSLEY_3, "0", USUAL, 4.0),
    row("barnsleyj3", Julia, BARNSLEY_3, "0.6/1.1", USUAL, 4.0),
    row("mandel(fn||fn)", Shifted, EITHER_PLUS, "0/0/0.5", WIDE, 64.0),
    row("julia(fn||fn)", Julia, EITHER_PLUS, "0/0/8", WIDE, 64.0),
    row("manlam(fn||fn)", Shifted, EITHER_TIMES, "0/0/10", WIDE, 64.0),
    row("mandelfn", Shifted, TESTED_TIMES_FN, "0", "-8/8/-6/6", 64.0),
    row("lambdafn", Julia, TESTED_TIMES_FN, "1/0.4", USUAL, 64.0),
    row("lambda", Julia, "z=c*(z-sqr(z))", "0.85/0.6", USUAL, 4.0),
    as_in_book(row("manfn+zsqrd", Shifted, "z=fn1(z)+sqr(z)+c", "0", MANDEL, 4.0)),
    row("julfn+zsqrd", Julia, "z=fn1(z)+sqr(z)+c", "-0.5/0.5", USUAL, 4.0),
    row("manfn+exp", Shifted, FN_PLUS_EXP, "0", "-8/8/-6/6", 4.0),
    row("julfn+exp", Julia, FN_PLUS_EXP, "0", WIDE, 4.0),
    row("fn(z)+fn(pix)", Shifted, "z=fn1(z)+p2*fn2(c)", "0/0/1/0", "-3.6/3.6/-2.7/2.7", 64.0),
    row("fn*z+z", Pixel, "z=p1*fn1(z)*z+p2*z", "1/0/1/0", WIDE, 64.0),
    row("fn+fn", Pixel, "z=p1*fn1(z)+p2*fn2(z)", "1/0/1/0", WIDE, 64.0),
    row("fn*fn", Pixel, "z=fn1(z)*fn2(z)", "0", WIDE, 64.0),
    row("fn(z*z)", Pixel, "z=fn1(sqr(z))", "0", WIDE, 4.0),
    row("sqr(fn)", Pixel, "z=sqr(fn1(z))", "0", WIDE, 64.0),
    row("sqr(1/fn)", Pixel, "z=sqr(1/fn1(z))", "0", WIDE, 64.0),
    row("tetrate", Shifted, "z=c^z", "0", USUAL, 4.0),
    row("sierpinski", Pixel, SIERPINSKI, "0", "-1.333333333333/2.133333333333/-0.9/1.7", 127.0),
    as_in_book(after("t=c", row("spider", Shifted, "z=sqr(z)+t, t=t/2+z", "0", MANDEL, 4.0))),
    as_in_book(after("t=c", row("manowar", Shifted, MAN_O_WAR, "0", MANDEL, 4.0))),
    after("t=z", row("manowarj", Julia, MAN_O_WAR, "0", MANDEL, 4.0)),
    as_in_book(after("t=z^(z-1)", row("marksmandelpwr", Shifted, "z=t*fn1(z)+c", "0", MANDEL, 4.0))),
    as_in_book(after("t=z^(z-1)", row("tim's_error", Shifted, TIMS_ERROR, "0", "-2.9/4.3/-2.7/2.7", 4.0))),
];

impl Type {
    /// In lower case. Old files mark the floating-point form of a type.
    pub fn named(name: &str) -> Option<&'static Self> {
        TYPES.iter().find(|kind| kind.name == name.trim_end_matches("fp"))
    }

    /// The centre and the height of its usual view.
    pub fn home(&self) -> [f64; 3] {
        let mut numbers = self.corners.split('/').filter_map(|number| number.parse::<f64>().ok());
        let [left, right, bottom, top] = std::array::from_fn(|_| numbers.next().unwrap_or(0.0));
        [left.midpoint(right), bottom.midpoint(top), top - bottom]
    }

    /// Whether it tests z before the step, in a way that depends on its function.
    pub fn tests_first(&self) -> bool {
        self.pass == Some(TESTED_TIMES_FN)
    }
}

//! The named formulas. Adding one takes a row here, and nothing else.

/// The distance at which an orbit has converged, unless the user gives one.
pub const USUAL_CONVERGENCE: f64 = 1e-4;
/// For a converging formula whose orbits grow only in proportion.
pub const FAR_RADIUS: f64 = 1e6;
/// For exponentials and waves: e^50 still fits an f32.
pub const WAVE_RADIUS: f64 = 50.0;

#[derive(Debug, PartialEq)]
pub struct Named {
    pub name: &'static str,
    /// `{p}` stands for the power, and `{q}` for one less.
    line: &'static str,
    /// The centre and the span of the whole picture, at the usual power.
    pub home: [f64; 3],
    pub power: u32,
    pub start: Option<&'static str>,
    pub converge: Option<f64>,
    pub radius: Option<f64>,
    pub parameters: &'static [(&'static str, [f64; 2])],
}

const fn row(name: &'static str, line: &'static str, home: [f64; 3]) -> Named {
    Named { name, line, home, power: 2, start: None, converge: None, radius: None, parameters: &[] }
}

const fn converging(name: &'static str, line: &'static str, home: [f64; 3]) -> Named {
    Named { converge: Some(USUAL_CONVERGENCE), ..row(name, line, home) }
}

const fn root_finder(name: &'static str, line: &'static str, start: &'static str, home: [f64; 3]) -> Named {
    Named { power: 3, start: Some(start), ..converging(name, line, home) }
}

#[rustfmt::skip]
pub static NAMED: &[Named] = &[
    row("mandelbrot", "z^{p} + c", [-0.75, 0.0, 2.6]),
    row("burning-ship", "absre(absim(z))^{p} + c", [-0.45, -0.5, 3.2]),
    row("tricorn", "conj(z)^{p} + c", [-0.3, 0.0, 3.8]),
    row("celtic", "absre(z^{p}) + c", [-0.8, 0.0, 3.8]),
    row("celtic-tricorn", "absre(conj(z)^{p}) + c", [-0.7, 0.0, 2.6]),
    row("buffalo", "absre(absim(z^{p})) + c", [-0.6, -0.6, 3.0]),
    row("heart", "absre(z)^{p} + c", [-0.6, 0.0, 2.2]),
    row("perpendicular-mandelbrot", "conj(absre(z))^{p} + c", [-0.5, 0.0, 3.4]),
    row("perpendicular-burning-ship", "conj(absim(z))^{p} + c", [-0.5, 0.2, 3.4]),
    row("perpendicular-celtic", "absre(conj(absre(z))^{p}) + c", [-0.6, 0.0, 3.6]),
    row("perpendicular-buffalo", "absre(conj(absim(z))^{p}) + c", [-0.7, 0.2, 3.4]),
    Named { start: Some("0.5"), ..row("lambda", "c*z*(1 - z)", [1.0, 0.0, 3.8]) },
    Named { start: Some("pi/2"), radius: Some(WAVE_RADIUS), ..row("sine", "c*sin(z)", [0.0, 0.0, 6.0]) },
    Named { parameters: &[("k", [-0.5, 0.0])], ..row("phoenix", "z^{p} + c + k*prev", [-0.7, 0.0, 2.2]) },
    root_finder("newton", "z - (z^{p} - 1)/({p}*z^{q})", "c", [0.0, 0.0, 3.0]),
    root_finder("nova", "z - (z^{p} - 1)/({p}*z^{q}) + c", "1", [-0.35, 0.0, 1.5]),
    converging("magnet-1", "((z^2 + c - 1)/(2z + c - 2))^2", [1.3, 0.0, 4.8]),
    converging("magnet-2", "((z^3 + 3(c - 1)z + (c - 1)(c - 2))/(3z^2 + 3(c - 2)z + (c - 1)(c - 2) + 1))^2", [1.1, 0.0, 3.4]),
];

impl Named {
    /// Letter case, spaces, hyphens and underscores do not matter.
    pub fn find(name: &str) -> Option<&'static Self> {
        let letters = |text: &str| text.to_ascii_lowercase().replace(['-', '_', ' '], "");
        let name = Some(name.trim()).filter(|name| !name.starts_with('-'))?;
        NAMED.iter().find(|named| letters(named.name) == letters(name))
    }

    pub fn takes_power(&self) -> bool {
        self.line.contains("{p}")
    }

    /// As a user would type it.
    pub fn line(&self, power: Option<u32>) -> String {
        let power = power.unwrap_or(self.power);
        self.line.replace("{p}", &power.to_string()).replace("{q}", &(power - 1).to_string())
    }

    pub fn title(&self) -> String {
        let capitalized = |word: &str| word[..1].to_uppercase() + &word[1..];
        self.name.split('-').map(capitalized).collect::<Vec<_>>().join(" ")
    }
}

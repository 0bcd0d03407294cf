//! Rough figures, as people say them.

/// A rough length of time.
pub fn time_in_words(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{seconds:.0} s"),
        ..6000.0 => format!("{:.0} min", seconds / 60.0),
        ..360_000.0 => format!("{:.0} h", seconds / 3600.0),
        _ => format!("{} days", count_in_words(seconds / 86_400.0)),
    }
}

/// To three digits.
pub fn count_in_words(count: f64) -> String {
    let rounded: f64 = format!("{:.2e}", count.round()).parse().unwrap_or(count);
    match [(1e9, "billion"), (1e6, "million"), (1e3, "thousand")].into_iter().find(|&(unit, _)| rounded >= unit) {
        Some((unit, name)) => format!("{} {name}", rounded / unit),
        None => rounded.to_string(),
    }
}

/// To two digits.
pub fn bytes_in_words(bytes: f64) -> String {
    let rounded: f64 = format!("{bytes:.1e}").parse().unwrap_or(bytes);
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB")];
    let (unit, name) = units.into_iter().find(|&(unit, _)| rounded >= unit).unwrap_or((1e3, "kB"));
    format!("{} {name}", rounded / unit)
}

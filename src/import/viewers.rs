//! The links of three other web viewers. Only the text of a link is read, and its keys tell whose it is.

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use dashu_int::IBig;
use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::{Draft, keyed, second_link};
use crate::error::quoted;
use crate::limits;
use crate::number::{Decimal, Wide};
use crate::scene::View;
use crate::text::Fault;

/// Mandelbrot.site's height at its zoom 0, in a window of 720 rows.
const SITE_HEIGHT: f64 = 720.0 / 32.0;
/// mandelbrot.page's height at zoom 1, and how much deeper each view of a chain is.
const PAGE_HEIGHT: f64 = 3.0;
const CHAIN_ZOOM: f64 = 5.0;
/// The width of bertbaron's viewer at zoom 1.
const BARON_WIDTH: f64 = 4.0;
/// Its numbers have at most so many bits after the point, which is beyond our deepest view.
const MOST_BITS: u64 = 1 << 20;
/// Decimals kept beyond a binary fraction's last bit.
const SPARE_DIGITS: i64 = 8;
/// What may stand round a link in a sentence.
const CLOSERS: [char; 8] = [')', ']', '>', '"', '\'', '.', ';', '!'];

#[derive(Clone, Copy, PartialEq)]
enum Viewer {
    Site,
    Baron,
    Page,
}

#[derive(PartialEq)]
struct Query {
    viewer: Viewer,
    pairs: Vec<(String, String)>,
}

/// Whether a value stops short, so that the space after it was a `+`.
fn goes_on(query: &str, next: &str) -> bool {
    let (key, value) = query.rsplit('&').next().and_then(|pair| pair.split_once('=')).unwrap_or_default();
    let is_number_next = next.starts_with(|letter: char| letter.is_ascii_digit() || letter == '.');
    match key {
        "params" => !next.contains("://"),
        "c" => is_number_next && !value.ends_with('i'),
        _ => is_number_next && value.ends_with(['e', 'E']),
    }
}

impl Query {
    /// `rest` is what follows a `?` in its line.
    fn starting(rest: &str) -> Option<Self> {
        let mut words = rest.split([' ', '\t']);
        let mut query = words.next()?.to_owned();
        while let Some(next) = words.next().filter(|next| goes_on(&query, next)) {
            query = query + "+" + next;
        }
        let query = query.split(['#', '"', '<', ']']).next()?.trim_end_matches(CLOSERS).replace("&amp;", "&");
        let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().replace(' ', "+");
        let pairs = query.split('&').filter_map(|pair| pair.split_once('='));
        let pairs: Vec<_> = pairs.map(|(key, value)| (key.to_ascii_lowercase(), decoded(value))).collect();
        let value = |key: &str| pairs.iter().find(|(name, _)| name == key).map(|(_, value)| value.as_str());
        let is_point = |text: &str| text.trim_start_matches(['-', '+', ',', '.']).starts_with(char::is_numeric);
        let viewer = match (value("re").and(value("im")).and(value("z")), value("params"), value("c")) {
            (Some(_), ..) => Viewer::Site,
            // This is how base64 spells the start of a JSON object.
            (_, Some(params), _) if params.starts_with("ey") => Viewer::Baron,
            (.., Some(center)) if is_point(center) && (center.contains(['.', 'i']) || value("z").is_some()) => {
                Viewer::Page
            }
            _ => return None,
        };
        Some(Self { viewer, pairs })
    }

    fn get<T>(&self, key: &str, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<Option<T>, String> {
        let found = self.pairs.iter().find(|(name, value)| name == key && !value.is_empty());
        found.map(|(_, value)| keyed(key, parse(value))).transpose()
    }

    fn need<T>(&self, key: &str, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<T, String> {
        self.get(key, parse)?.ok_or_else(|| format!("the link's {key} is empty"))
    }

    fn keys_but(&self, known: &[&str]) -> Vec<String> {
        self.pairs.iter().map(|(key, _)| key.clone()).filter(|key| !known.contains(&key.as_str())).collect()
    }
}

/// Each with the byte of its `?`.
fn links(text: &str) -> impl Iterator<Item = (usize, Query)> {
    let link_at = |(at, _): (usize, &str)| Some((at, Query::starting(text[at + 1..].split(['\n', '?']).next()?)?));
    text.match_indices('?').filter_map(link_at)
}

pub fn has_link(text: &str) -> bool {
    links(text).next().is_some()
}

fn span_of(height: Wide) -> Result<Decimal, String> {
    keyed("the span", limits::span(&Decimal::from_wide(height, 15).to_string()))
}

fn read_site(link: &Query, draft: &mut Draft) -> Result<(), String> {
    let doublings = link.need("z", |text| limits::real(text, -15.0, 1e6))?;
    let span = span_of(Wide::exp2(-doublings) * SITE_HEIGHT)?;
    draft.scene.view = View::new(link.need("re", limits::coordinate)?, link.need("im", limits::coordinate)?, span);
    draft.scene.iterations = link.get("i", limits::iterations)?.or(draft.scene.iterations);
    draft.set_formula("mandelbrot", &link.get("e", crate::scene::power)?.unwrap_or(2).to_string())?;
    draft.leave_out(link.keys_but(&["re", "im", "z", "i", "e"]));
    Ok(())
}

/// `a+bi`, `a` or `bi`.
fn complex(text: &str) -> Result<[Decimal; 2], String> {
    let Some(sum) = text.strip_suffix(['i', 'I']) else { return Ok([limits::coordinate(text)?, Decimal::default()]) };
    let starts_part = |&(at, _): &(usize, &str)| at > 0 && !sum[..at].ends_with(['e', 'E']);
    let (re, im) = sum.split_at(sum.rmatch_indices(['+', '-']).find(starts_part).map_or(0, |(at, _)| at));
    let re = if re.is_empty() { Decimal::default() } else { limits::coordinate(re.trim_end_matches('+'))? };
    Ok([re, limits::coordinate(im)?])
}

fn read_page(link: &Query, draft: &mut Draft) -> Result<(), String> {
    let last_center = |chain: &str| complex(chain.split(',').rfind(|center| !center.is_empty()).unwrap_or(chain));
    let [re, im] = link.need("c", last_center)?;
    let deeper = link.need("c", |chain| Ok(chain.matches(',').count()))?;
    let by_zoom = link.get("z", |zoom| limits::span_of_magnification(zoom, PAGE_HEIGHT))?;
    let first_height = by_zoom.or(link.get("s", limits::span)?).map_or(PAGE_HEIGHT.into(), |span| span.to_wide());
    draft.scene.view = View::new(re, im, span_of(first_height * Wide::exp2(-CHAIN_ZOOM.log2() * deeper as f64))?);
    draft.set_formula("mandelbrot", &link.get("exponent", crate::scene::power)?.unwrap_or(2).to_string())?;
    draft.leave_out(link.keys_but(&[
        "c",
        "z",
        "s",
        "exponent",
        "h",
        "grid",
        "board",
        "pixelratio",
        "debug",
        "inherit",
    ]));
    Ok(())
}

/// The JSON that a text starts with. What follows it may be the words after the link.
fn json_of(params: &str) -> Result<Value, String> {
    let lenient = GeneralPurposeConfig::new().with_decode_allow_trailing_bits(true);
    let lenient = lenient.with_decode_padding_mode(DecodePaddingMode::Indifferent);
    let standard = params.replace('-', "+").replace('_', "/");
    let length = standard.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || b"+/".contains(byte)).count();
    let whole = &standard[..length - usize::from(length % 4 == 1)];
    let bytes = GeneralPurpose::new(&base64::alphabet::STANDARD, lenient).decode(whole).unwrap_or_default();
    let first = serde_json::Deserializer::from_slice(&bytes).into_iter().next();
    first.and_then(Result::ok).ok_or_else(|| "this is damaged or cut short".into())
}

/// `{"bigInt": "N", "scale": S}` is N / 2^S.
fn binary(number: &Value) -> Result<Decimal, String> {
    let digits = number["bigInt"].as_str().filter(|digits| digits.len() as u64 <= MOST_BITS);
    let whole = digits.and_then(|digits| digits.parse::<IBig>().ok());
    let bits = number["scale"].as_u64().filter(|&bits| bits <= MOST_BITS);
    let (whole, bits) = whole.zip(bits).ok_or_else(|| format!("{} is not a number", quoted(&number.to_string())))?;
    let places = (bits as f64 * std::f64::consts::LOG10_2) as i64 + SPARE_DIGITS;
    Ok(Decimal::from_binary(&whole, -(bits as i64), -places))
}

fn read_baron(link: &Query, draft: &mut Draft) -> Result<(), String> {
    let params = link.need("params", json_of)?;
    let part = |index: usize| binary(&params["center"][index]).and_then(|part| limits::coordinate(&part.to_string()));
    let height = BARON_WIDTH * draft.height_for_width();
    let span = binary(&params["zoom"]).and_then(|zoom| limits::span_of_magnification(&zoom.to_string(), height));
    let view = View::new(keyed("center", part(0))?, keyed("center", part(1))?, keyed("zoom", span)?);
    draft.scene.view = View { flip_y: true, ..view };
    if let Some(limit) = params.get("max_iter") {
        draft.scene.iterations = Some(keyed("max_iter", limits::iterations(limit.to_string().trim_matches('"')))?);
    }
    draft.set_formula("mandelbrot", "2")?;
    let keys = params.as_object().into_iter().flatten().map(|(key, _)| key.clone());
    draft.leave_out(keys.filter(|key| !["center", "zoom", "max_iter"].contains(&key.as_str())).collect());
    Ok(())
}

pub fn read(text: &str, draft: &mut Draft) -> Result<(), Fault> {
    let mut found = links(text);
    let (at, link) = found.next().ok_or("this is no link of a viewer that mandelscope knows")?;
    if let Some((second, _)) = found.find(|(_, other)| *other != link) {
        return Err(second_link(text, [at, second]));
    }
    draft.scene.julia = None;
    let read = match link.viewer {
        Viewer::Site => read_site,
        Viewer::Baron => read_baron,
        Viewer::Page => read_page,
    };
    read(&link, draft).map_err(|cause| Fault::at_byte(text, at, cause))?;
    draft.note("that viewer frames a place by its window, so the span is as a usual window would have it");
    Ok(())
}

//! `logmap`, which squeezes any number of counts into 255 colours.

use super::rules::Rules;

/// Up to this limit Fractint keeps a table of bytes.
const TABLE_LIMIT: u64 = 32_767;
/// No index is told apart beyond this.
pub const LEVELS_LOG2: u32 = 10;

pub struct LogMap {
    setting: i64,
    version: u32,
    limit: u64,
    /// Counts up to this get the first colour.
    floor: u64,
    /// Whether a count stops at the limit, and a result wraps as a byte does.
    pub is_table: bool,
}

impl LogMap {
    pub fn of(rules: &Rules, limit: u64) -> Option<Self> {
        let setting = Some(rules.logmap).filter(|&setting| setting != 0)?;
        let version = rules.version;
        let is_table = version <= 1920 || limit <= TABLE_LIMIT && !rules.is_log_on_fly;
        let limit = if version <= 1920 { limit.min(TABLE_LIMIT) } else { limit }.max(2);
        let floor = Some(setting.unsigned_abs()).filter(|&size| size > 1).unwrap_or(0).min(limit - 1);
        Some(Self { setting, version, limit, floor, is_table })
    }

    fn colors(&self) -> f64 {
        if self.floor > 0 { 254.0 } else { 255.0 }
    }

    /// As from version 19.21 on.
    fn level(&self, count: u64) -> u64 {
        let span = (self.limit - self.floor) as f64;
        let above = count.saturating_sub(self.floor);
        let height = above as f64;
        match self.setting {
            -1 => ((255.0 / span.ln() * height.max(1.0).ln()) as u64).saturating_add(1),
            1.. => match self.colors() / span.ln() {
                _ if above <= 1 => 1,
                slope if height / height.ln() <= slope => above + u64::from(self.floor > 0 && self.version < 2002),
                slope => ((slope * height.ln()) as u64).saturating_add(1),
            },
            _ => match 254.0 / span.sqrt() {
                slope if height <= slope * slope => above + 1,
                slope => (slope * height.sqrt()) as u64 + 1,
            },
        }
    }

    /// Earlier versions deal the counts out to the colours in turn.
    fn old_table(&self) -> Vec<u64> {
        let span = (self.limit - self.floor) as f64;
        let mut table = vec![1; self.floor as usize + 1];
        table[0] = 0;
        for level in if self.floor > 0 { 2 } else { 1 }..255 {
            let entries = if self.setting < -1 {
                span * (level as f64 / 254.0).powi(2)
            } else {
                span.powf(level as f64 / self.colors())
            };
            let last = (self.floor + entries as u64).min(self.limit) as usize;
            table.resize(table.len().max(last + 1), level);
        }
        table.resize(self.limit as usize + 1, 255);
        for count in (1..self.limit as usize).filter(|_| self.setting != -1) {
            table[count] = table[count].min(table[count - 1] + 1);
        }
        table
    }

    /// For each level, the least count that reaches it.
    pub fn thresholds(&self) -> Vec<f32> {
        let old_table = (self.version <= 1920).then(|| self.old_table());
        let largest = if self.is_table { self.limit } else { 1 << 52 };
        let level = |count: u64| old_table.as_ref().map_or_else(|| self.level(count), |table| table[count as usize]);
        let threshold = |wanted: u64| {
            let (mut low, mut high) = (0, largest + 1);
            while low < high {
                let middle = low.midpoint(high);
                (low, high) = if level(middle) >= wanted { (low, middle) } else { (middle + 1, high) };
            }
            if low > largest { f32::MAX } else { low as f32 }
        };
        (0..1 << LEVELS_LOG2).map(threshold).collect()
    }
}

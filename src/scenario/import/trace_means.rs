//! A link's mean delivery ratio on a channel of a trace. Each measurement is taken to hold until the next.

use std::time::UNIX_EPOCH;

/// One row of a trace, on one channel.
#[derive(Clone, Copy, Debug)]
pub struct Measurement {
    /// In seconds.
    pub time: f64,
    /// `None` is every channel.
    pub channel: Option<u32>,
    pub ratio: f64,
}

/// The seconds since 1970 of a time such as `2021-03-01T09:00:00.0`, with any one character between its parts.
/// A plain number is seconds already.
pub fn seconds(text: &str) -> Option<f64> {
    if let Ok(seconds) = text.parse::<f64>() {
        return seconds.is_finite().then_some(seconds);
    }
    let (date, hour, minute) = (text.get(..10)?, text.get(11..13)?, text.get(14..16)?);
    let rest = text.get(17..).unwrap_or("00");
    let (second, zone) = rest.split_at(rest.find(['Z', '+', '-', ' ']).unwrap_or(rest.len()));
    let time = humantime::parse_rfc3339_weak(&format!("{date}T{hour}:{minute}:{second}")).ok()?;
    let minutes_ahead = match zone.trim().replace(':', "").as_str() {
        "" | "Z" | "UTC" => 0,
        offset => {
            let hhmm: i32 = offset.parse().ok().filter(|_| offset.len() == 5)?;
            hhmm / 100 * 60 + hhmm % 100
        }
    };
    Some(time.duration_since(UNIX_EPOCH).ok()?.as_secs_f64() - 60.0 * f64::from(minutes_ahead))
}

/// The time-weighted mean on a channel from its first measurement to `end`; the plain mean if no time passes,
/// and 0 if it was never measured. `measurements` must be sorted by time.
pub fn mean_on(measurements: &[Measurement], channel: Option<u32>, end: Option<f64>) -> f64 {
    let applies = |row: &&Measurement| row.channel.is_none() || row.channel == channel;
    let rows = Vec::from_iter(measurements.iter().filter(applies));
    let Some(first) = rows.first() else {
        return 0.0;
    };
    let Some(end) = end.filter(|&end| end > first.time) else {
        return rows.iter().map(|row| row.ratio).sum::<f64>() / rows.len() as f64;
    };
    let next_times = rows.iter().skip(1).map(|next| next.time).chain([end]);
    let spans = rows.iter().zip(next_times);
    let total: f64 = spans.map(|(row, next)| row.ratio * (next - row.time)).sum();
    total / (end - first.time)
}

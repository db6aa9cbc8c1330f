//! A link's mean delivery ratio on each channel, from measurements that hold until the next.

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

/// The seconds of a time such as `2021-03-01T09:00:00.0`, with any one character between its parts.
pub fn seconds(text: &str) -> Option<f64> {
    if let Ok(seconds) = text.parse::<f64>() {
        return seconds.is_finite().then_some(seconds);
    }
    let (date, hour, minute, rest) = (
        text.get(..10)?,
        text.get(11..13)?,
        text.get(14..16)?,
        text.get(17..).unwrap_or("00"),
    );
    let (second, zone) = rest.split_at(rest.find(['Z', '+', '-', ' ']).unwrap_or(rest.len()));
    let time = humantime::parse_rfc3339_weak(&format!("{date}T{hour}:{minute}:{second}")).ok()?;
    let ahead = match zone.trim().replace(':', "").as_str() {
        "" | "Z" | "UTC" => 0,
        offset => offset
            .parse::<i32>()
            .ok()
            .filter(|_| offset.len() == 5)
            .map(|own| own / 100 * 60 + own % 100)?,
    };
    Some(time.duration_since(UNIX_EPOCH).ok()?.as_secs_f64() - 60.0 * f64::from(ahead))
}

/// The mean on a channel from its first measurement to `end`, or by rows if no time passes. It is 0 without any.
/// `measurements` are sorted by time.
pub fn mean_on(measurements: &[Measurement], channel: Option<u32>, end: Option<f64>) -> f64 {
    let own = Vec::from_iter(
        measurements
            .iter()
            .filter(|own| own.channel.is_none() || own.channel == channel),
    );
    let Some(first) = own.first() else {
        return 0.0;
    };
    let Some(end) = end.filter(|&end| end > first.time) else {
        return own.iter().map(|own| own.ratio).sum::<f64>() / own.len() as f64;
    };
    let untils = own.iter().skip(1).map(|next| next.time).chain([end]);
    let total: f64 = own
        .iter()
        .zip(untils)
        .map(|(own, until)| own.ratio * (until - own.time))
        .sum();
    total / (end - first.time)
}

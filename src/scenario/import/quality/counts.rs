//! Quality as counts of packets: any two of those sent, received and lost.

use super::column::Column;
use super::{Quality, find_column};
use crate::scenario::import::Options;
use crate::scenario::import::listing::{Listing, Row};
use crate::scenario::import::meaning::{Meaning, words};
use crate::scenario::import::number::Number;
use crate::scenario::input::Problem;

// Words of columns' names: for each count, and those that change nothing.
#[rustfmt::skip]
const SENT: [&str; 9] = [
    "sent", "send", "tx", "transmitted", "transmissions", "attempts", "attempted", "tries", "trials",
];
#[rustfmt::skip]
const RECEIVED: [&str; 16] = [
    "received", "recv", "recvd", "rcvd", "rcv", "rx", "receptions", "delivered", "success", "successes", "successful",
    "succeeded", "ack", "acks", "acked", "ok",
];
#[rustfmt::skip]
const LOST: [&str; 8] = [
    "lost", "losses", "dropped", "drops", "fail", "failed", "failures", "missed",
];
#[rustfmt::skip]
const NEUTRAL: [&str; 17] = [
    "n", "nb", "no", "num", "number", "of", "count", "cnt", "total", "sum", "is", "packet", "packets", "pkt", "pkts",
    "frames", "messages",
];

pub const COUNTS_ADVICE: &str =
    "two of --sent, --received and --lost name columns that count packets";

/// What a column counts.
#[derive(Clone, Copy, PartialEq)]
pub enum Count {
    Sent,
    Received,
    Lost,
}

impl Count {
    /// The count that a name such as `packets_sent`, `rx` or `numTxAck` states.
    pub fn of_name(name: &str) -> Option<Self> {
        let mut words = words(name);
        let is_total = words.iter().any(|word| word == "total");
        words.retain(|word| !NEUTRAL.contains(&word.as_str()));
        let of_word = |word: &String| {
            let lists = [
                (Self::Sent, &SENT[..]),
                (Self::Received, &RECEIVED),
                (Self::Lost, &LOST),
            ];
            let found = lists.iter().find(|(_, list)| list.contains(&word.as_str()));
            found.map(|&(count, _)| count)
        };
        match words.iter().map(of_word).collect::<Option<Vec<_>>>()?[..] {
            _ if name.contains('%') => None,
            [] => is_total.then_some(Self::Sent),
            [count] | [Self::Sent, count] | [Self::Received, count @ Self::Received] => Some(count),
            _ => None,
        }
    }

    fn flag(self) -> &'static str {
        match self {
            Self::Sent => "--sent",
            Self::Received => "--received",
            Self::Lost => "--lost",
        }
    }
}

/// Two different counts with their columns, in the order of [`Count`].
#[derive(Clone, Copy)]
pub struct Counts([(Count, usize); 2]);

impl Counts {
    /// The columns that the user names.
    pub fn from_flags(listing: &Listing, options: &Options) -> Result<Option<Self>, String> {
        let mut found = Vec::new();
        for (count, name) in [
            (Count::Sent, &options.sent),
            (Count::Received, &options.received),
            (Count::Lost, &options.lost),
        ] {
            if let Some(name) = name {
                found.push((count, find_column(listing, count.flag(), name)?));
            }
        }
        match found[..] {
            [] => Ok(None),
            [one, other] if one.1 != other.1 => Ok(Some(Self([one, other]))),
            _ => Err(format!(
                "exactly {COUNTS_ADVICE}, and the columns must differ"
            )),
        }
    }

    /// The columns that are named like counts and hold whole numbers, unless another column is named like a ratio.
    pub fn from_names(listing: &Listing) -> Result<Option<Self>, String> {
        let columns = || Column::all(listing);
        let named = |count| {
            let fits = |column: &Column<'_>| {
                Count::of_name(column.heading()) == Some(count) && column.is_whole_up_to(f64::MAX)
            };
            (count, Vec::from_iter(columns().filter(fits)))
        };
        let mut found = Vec::from([Count::Sent, Count::Received, Count::Lost].map(named));
        found.retain(|(_, columns)| !columns.is_empty());
        let is_count = |column: &Column<'_>| {
            let mut counts = found.iter().flat_map(|(_, columns)| columns);
            counts.any(|count| count.position == column.position)
        };
        let is_ratio =
            |column: Column<'_>| Meaning::of_name(column.heading()).is_some() && !is_count(&column);
        let [(first, firsts), (second, seconds), ..] = &found[..] else {
            return Ok(None);
        };
        if columns().any(is_ratio) {
            return Ok(None);
        }
        let ([whole], [part]) = (&firsts[..], &seconds[..]) else {
            let names = Vec::from_iter(firsts.iter().chain(seconds).map(Column::name));
            return Err(format!(
                "several columns could be the counts ({}); {COUNTS_ADVICE}",
                names.join(", ")
            ));
        };
        // In a log of single packets, `sent` may be a time or a serial number.
        let could_be_outcomes = *first == Count::Sent
            && part.is_whole_up_to(1.0)
            && !whole.is_whole_up_to(1.0)
            && (Meaning::of_name(part.heading()).is_some() || !whole.is_constant());
        if could_be_outcomes {
            let meaning = if *second == Count::Lost {
                "loss"
            } else {
                "probability"
            };
            return Err(format!(
                "{} is only 0 or 1. If it is a count out of {}, give --sent {} {} {}; if it is one packet's outcome, give --quality {} --quality-as {meaning}",
                part.name(),
                whole.name(),
                whole.argument(),
                second.flag(),
                part.argument(),
                part.argument()
            ));
        }
        Ok(Some(Self([
            (*first, whole.position),
            (*second, part.position),
        ])))
    }

    pub fn columns(self) -> [usize; 2] {
        self.0.map(|(_, position)| position)
    }

    /// Each row's ratio, weighted by the packets sent so that rows pool.
    pub fn read(
        self,
        listing: &Listing,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Option<Quality>>, Problem> {
        let [one, other] = self.columns().map(|position| Column { listing, position });
        let kinds = self.0.map(|(count, _)| count);
        let [first, second] = kinds.map(|count| count.flag().trim_start_matches('-'));
        notes.push(format!(
            "read {} as the packets {first}, and {} as those {second}",
            one.name(),
            other.name()
        ));
        let count = |column: &Column<'_>, row: &Row| match column.number(row)? {
            Some(Number {
                value,
                percent_sign,
            }) if percent_sign || !(0.0..1e18).contains(&value) => {
                Err(column.problem(row, "is not a count of packets"))
            }
            _ if row.cell(column.position).is_ok_and(could_group_thousands) => Err(column.problem(
                row,
                "may have a thousands separator; write counts in plain digits",
            )),
            number => Ok(number.map(|number| number.value)),
        };
        let quality = |row: &Row| {
            let (sent, received) = match (kinds, count(&one, row)?, count(&other, row)?) {
                ([Count::Sent, Count::Received], Some(sent), Some(received)) => (sent, received),
                ([Count::Sent, _], Some(sent), Some(lost)) => (sent, sent - lost),
                (_, Some(received), Some(lost)) => (received + lost, received),
                // A join leaves this gap where nothing was counted, so leaving the row out would bias the ratio.
                (_, Some(1.0..), None) => {
                    return Err(other.problem(
                        row,
                        "is no count; write 0 if there were none, or remove the row",
                    ));
                }
                _ => return Ok(None),
            };
            if !(0.0..=sent).contains(&received) {
                let cause = format!(
                    "is more than the {sent} in {}, so these are not counts of the same packets; {COUNTS_ADVICE}, and --quality NAME --quality-as MEANING reads a ratio",
                    one.name()
                );
                return Err(other.problem(row, &cause));
            }
            Ok((sent > 0.0).then(|| Quality {
                reliability: received / sent,
                weight: sent,
            }))
        };
        listing.rows.iter().map(quality).collect()
    }
}

/// Whether a count is like `2,000` or `2.000`, which would be read as 2.
fn could_group_thousands(text: &str) -> bool {
    text.split_once([',', '.'])
        .is_some_and(|(head, tail)| (1..=3).contains(&head.len()) && head != "0" && tail.len() == 3)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_states_a_count_only_if_every_word_fits() {
        for (count, names) in [
            (
                Some(Count::Sent),
                "sent,Packets Sent,numTx,tx_count,total,#sent",
            ),
            (
                Some(Count::Received),
                "rx,numTxAck,rx_ok,n_received,tx_success",
            ),
            (Some(Count::Lost), "lost,tx_failed,pkts_dropped"),
            (
                None,
                "tx_power,rx_bytes,rx_dropped,success_rate,lost %,sent_at,count,loss",
            ),
        ] {
            assert!(
                names.split(',').all(|name| Count::of_name(name) == count),
                "{names}"
            );
        }
    }
}

//! The emulated world: contention, faults, radios and airtime.

mod airtime;
mod carrier_sense;
mod faults;
mod packet_limits;
mod physical_sense;
mod radios;

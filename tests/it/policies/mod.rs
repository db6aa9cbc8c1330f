//! Each policy against closed forms and exact values.

mod auction;
mod auction_faults;
mod auction_traffic;
mod bidders_recover;
mod hard_inputs;
mod online;
pub mod own_policy;
mod priced;
mod priced_on_radios;
mod q_csma;
mod stated_routes;

//! `emu-peers bare|nexosim|nexosim-keyed MODEL.json SLOTS THREADS` prints what the run took, as JSON.

mod bare;
mod model;
mod nexosim_model;

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [peer, path, slots, threads] = arguments.as_slice() else {
        return Err("usage: emu-peers bare|nexosim|nexosim-keyed MODEL.json SLOTS THREADS".into());
    };
    let model = serde_json::from_slice(&std::fs::read(path)?)?;
    let result = match peer.as_str() {
        "bare" => bare::run(&model, slots.parse()?),
        "nexosim" | "nexosim-keyed" => {
            nexosim_model::run(&model, slots.parse()?, threads.parse()?, peer != "nexosim")?
        }
        _ => return Err(format!("no peer is called {peer}").into()),
    };
    println!("{result}");
    Ok(())
}

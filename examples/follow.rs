//! Loads an index's levels, then follows its published levels: `follow http://localhost:8642 WORLD`

use std::error::Error;
use std::io::{BufRead, BufReader, Write, stdout};
use std::time::Duration;

use serde_json::Value;

fn get(
    url: &str,
    query: &[(&str, &str)],
    accept: &str,
) -> Result<impl BufRead + use<>, ureq::Error> {
    let token = format!("Bearer {}", std::env::var("IXL_TOKEN").unwrap_or_default());
    let request = ureq::get(url)
        .query_pairs(query.iter().copied())
        .header("Accept", accept);
    Ok(BufReader::new(
        request
            .header("Authorization", token)
            .call()?
            .into_body()
            .into_reader(),
    ))
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, url, index] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("give a URL and an index".into());
    };
    let levels = get(
        &format!("{url}/v1/indices/{index}/levels"),
        &[],
        "application/json",
    )?;
    let answer: Value = serde_json::from_reader(levels)?;
    let mut offset = answer["offset"].to_string();
    writeln!(
        stdout(),
        "loaded {} levels at offset {offset}",
        answer["rows"].as_array().map_or(0, Vec::len)
    )?;
    loop {
        let query = [("kind", "levels"), ("index", index), ("after", &offset)];
        match get(&format!("{url}/v1/events"), &query, "text/event-stream") {
            Ok(stream) => {
                for line in stream
                    .lines()
                    .map_while(Result::ok)
                    .take_while(|line| line != "event: problem")
                {
                    if let Some(Ok(event)) = line
                        .strip_prefix("data: ")
                        .map(serde_json::from_str::<Value>)
                    {
                        writeln!(stdout(), "{event}")?;
                        offset = event["offset"].to_string();
                    }
                }
            }
            Err(error @ ureq::Error::StatusCode(..500)) => return Err(error.into()),
            Err(error) => eprintln!("reconnecting: {error}"),
        }
        std::thread::sleep(Duration::from_secs(1));
    }
}

//! Prometheus metrics.

use std::time::Duration;

use prometheus_client::encoding::text::encode_registry;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

type Labels = Vec<(&'static str, String)>;

pub struct Metrics {
    registry: Registry,
    requests: Family<Labels, Counter>,
    seconds: Family<Labels, Histogram>,
    connections: Gauge,
    streams: Gauge,
    pub events_sent: Counter,
    pub ticks: Counter,
}

/// Counts in a gauge until it is dropped.
pub struct Counted(Gauge);

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.dec();
    }
}

fn counted(gauge: &Gauge) -> Counted {
    gauge.inc();
    Counted(gauge.clone())
}

impl Metrics {
    pub fn new() -> Self {
        let mut own = Self {
            registry: Registry::with_prefix("ixl"),
            requests: Family::default(),
            seconds: Family::new_with_constructor(|| {
                Histogram::new(exponential_buckets(0.001, 4.0, 8))
            }),
            connections: Gauge::default(),
            streams: Gauge::default(),
            events_sent: Counter::default(),
            ticks: Counter::default(),
        };
        own.registry
            .register("http_requests", "Requests answered", own.requests.clone());
        own.registry.register(
            "http_request_seconds",
            "The time to an answer's first byte",
            own.seconds.clone(),
        );
        own.registry
            .register("connections", "Open connections", own.connections.clone());
        own.registry
            .register("streams", "Open streams", own.streams.clone());
        own.registry.register(
            "events_sent",
            "Events sent in pages and streams",
            own.events_sent.clone(),
        );
        own.registry
            .register("ticks", "Ticks taken", own.ticks.clone());
        own
    }

    pub fn connected(&self) -> Counted {
        counted(&self.connections)
    }

    pub fn streaming(&self) -> Counted {
        counted(&self.streams)
    }

    pub fn answered(&self, route: &str, status: u16, time: Duration) {
        self.requests
            .get_or_create(&vec![
                ("route", route.into()),
                ("status", status.to_string()),
            ])
            .inc();
        self.seconds
            .get_or_create(&vec![("route", route.into())])
            .observe(time.as_secs_f64());
    }

    /// The text that Prometheus scrapes, with these figures of the ledger and each consumer's lag.
    pub fn text(&self, figures: &[(&str, &str, u64)], lags: Vec<(String, u64)>) -> String {
        let (mut ledger, lag, mut text) = (
            Registry::with_prefix("ixl"),
            Family::<Labels, Gauge>::default(),
            String::new(),
        );
        for &(name, meaning, value) in figures {
            let gauge: Gauge = Gauge::default();
            gauge.set(value as i64);
            ledger.register(name, meaning, gauge);
        }
        for (consumer, events) in lags {
            lag.get_or_create(&vec![("consumer", consumer)])
                .set(events as i64);
        }
        ledger.register(
            "consumer_lag_events",
            "Events after a consumer's position",
            lag,
        );
        for registry in [&ledger, &self.registry] {
            encode_registry(&mut text, registry).expect("a string can be written to");
        }
        text + "# EOF\n"
    }
}

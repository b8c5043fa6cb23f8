//! The server's Prometheus metrics.
//!
//! Counts of requests, connections and messages are kept here as they happen. Figures of the ledger
//! are read afresh for each scrape, and passed to [`Metrics::render`].

use std::time::Duration;

use prometheus_client::encoding::text::encode_registry;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

/// What every metric's name starts with.
const PREFIX: &str = "ixl";

/// The names and values of a series' labels.
type Labels = Vec<(&'static str, String)>;

/// The metrics that last as long as the server.
pub struct Metrics {
    registry: Registry,
    requests: Family<Labels, Counter>,
    request_seconds: Family<Labels, Histogram>,
    connections: Gauge,
    streams: Gauge,
    pub events_sent: Counter,
    pub ticks: Counter,
}

/// A figure of the ledger at the time of a scrape.
pub struct LedgerGauge {
    pub name: &'static str,
    pub help: &'static str,
    pub value: u64,
}

/// How many events come after a consumer's position.
pub struct ConsumerLag {
    pub consumer: String,
    pub events: u64,
}

/// Adds one to a gauge until it is dropped.
pub struct GaugeGuard(Gauge);

impl GaugeGuard {
    fn new(gauge: &Gauge) -> Self {
        gauge.inc();
        Self(gauge.clone())
    }
}

impl Drop for GaugeGuard {
    fn drop(&mut self) {
        self.0.dec();
    }
}

/// Eight buckets from 1 ms to 16 s, which span a status request and a long replay.
fn latency_histogram() -> Histogram {
    Histogram::new(exponential_buckets(0.001, 4.0, 8))
}

impl Metrics {
    /// Every metric at zero.
    pub fn new() -> Self {
        let requests = Family::default();
        let request_seconds: Family<Labels, Histogram> =
            Family::new_with_constructor(latency_histogram);
        let connections = Gauge::default();
        let streams = Gauge::default();
        let events_sent = Counter::default();
        let ticks = Counter::default();

        // A clone of a metric shares its value.
        let mut registry = Registry::with_prefix(PREFIX);
        registry.register("http_requests", "Requests answered", requests.clone());
        registry.register(
            "http_request_seconds",
            "The time to an answer's first byte",
            request_seconds.clone(),
        );
        registry.register("connections", "Open connections", connections.clone());
        registry.register("streams", "Open streams", streams.clone());
        registry.register(
            "events_sent",
            "Events sent in pages and streams",
            events_sent.clone(),
        );
        registry.register("ticks", "Ticks taken", ticks.clone());
        Self {
            registry,
            requests,
            request_seconds,
            connections,
            streams,
            events_sent,
            ticks,
        }
    }

    /// Counts an open connection until the guard is dropped.
    pub fn count_connection(&self) -> GaugeGuard {
        GaugeGuard::new(&self.connections)
    }

    /// Counts an open stream until the guard is dropped.
    pub fn count_stream(&self) -> GaugeGuard {
        GaugeGuard::new(&self.streams)
    }

    /// Records an answered request. `route` is the path's template, which keeps the series few.
    pub fn record_request(&self, route: &str, status: u16, elapsed: Duration) {
        let mut labels = vec![("route", route.to_owned())];
        self.request_seconds
            .get_or_create(&labels)
            .observe(elapsed.as_secs_f64());
        labels.push(("status", status.to_string()));
        self.requests.get_or_create(&labels).inc();
    }

    /// The text that Prometheus scrapes.
    pub fn render(&self, ledger_gauges: &[LedgerGauge], lags: Vec<ConsumerLag>) -> String {
        let mut ledger_registry = Registry::with_prefix(PREFIX);
        for figure in ledger_gauges {
            let gauge: Gauge = Gauge::default();
            gauge.set(figure.value as i64);
            ledger_registry.register(figure.name, figure.help, gauge);
        }
        let lag_gauges = Family::<Labels, Gauge>::default();
        for lag in lags {
            let labels = vec![("consumer", lag.consumer)];
            lag_gauges.get_or_create(&labels).set(lag.events as i64);
        }
        ledger_registry.register(
            "consumer_lag_events",
            "Events after a consumer's position",
            lag_gauges,
        );

        let mut text = String::new();
        for registry in [&ledger_registry, &self.registry] {
            encode_registry(&mut text, registry).expect("a string can be written to");
        }
        text + "# EOF\n"
    }
}

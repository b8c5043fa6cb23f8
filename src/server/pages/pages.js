// What the pages add when there is a script. Text goes in as text, or as markup that the server has escaped.
"use strict";

/** Gives an index's chart its read-out, its zoom and its way to a day. */
function explore(figure) {
  const days = JSON.parse(figure.dataset.days);
  const times = days.map(([date]) => Date.parse(date));
  const [plot, cursor, brush, note] = [".plot > svg", ".cursor", ".brush", ".lead"].map((it) => figure.querySelector(it));
  const cells = figure.querySelectorAll(".legend b");
  const last = days.length - 1;
  const x = (at) => (last ? ((times[at] - times[0]) * 100) / (times[last] - times[0]) : 50);
  let current = last;
  let anchor = null;

  function show(at) {
    current = Math.max(0, Math.min(last, at));
    const [date, levels, remark] = days[current];
    [date, ...levels].forEach((text, cell) => (cells[cell].textContent = text));
    note.textContent = remark;
    ["x1", "x2"].forEach((name) => cursor.setAttribute(name, `${x(current)}%`));
  }

  function under(event) {
    const box = plot.getBoundingClientRect();
    const wanted = ((event.clientX - box.left) * 100) / box.width;
    return times.reduce((best, _, at) => (Math.abs(x(at) - wanted) < Math.abs(x(best) - wanted) ? at : best), 0);
  }

  function go(address, changes) {
    const url = new URL(address, location.href);
    url.searchParams.delete("page");
    Object.entries(changes).forEach(([name, value]) => url.searchParams.set(name, value));
    location.assign(url);
  }

  const iso = (time) => new Date(time).toISOString().slice(0, 10);
  const open = () => go(figure.dataset.day, { on: days[current][0] });
  const zoom = (from, to) => go(`${location.pathname}${location.search}#chart`, { from: iso(from), to: iso(to) });
  const around = (share) => {
    const reach = Math.max((times[last] - times[0]) * share, 4 * 864e5);
    zoom(times[current] - reach, times[current] + reach);
  };
  const release = () => {
    anchor = null;
    brush.removeAttribute("width");
  };

  plot.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || event.target.closest(".mark")) return;
    show(under(event));
    anchor = { at: current, x: event.clientX };
    plot.setPointerCapture(event.pointerId);
    event.preventDefault();
  });
  plot.addEventListener("pointermove", (event) => {
    show(under(event));
    if (!anchor) return;
    brush.setAttribute("x", `${Math.min(x(anchor.at), x(current))}%`);
    brush.setAttribute("width", `${Math.abs(x(anchor.at) - x(current))}%`);
  });
  plot.addEventListener("pointerup", (event) => {
    if (!anchor) return;
    const ends = [times[anchor.at], times[current]];
    const isDrag = Math.abs(event.clientX - anchor.x) > 6 && anchor.at !== current;
    release();
    if (isDrag) zoom(Math.min(...ends), Math.max(...ends));
    else open();
  });
  plot.addEventListener("pointercancel", release);
  figure.addEventListener("keydown", (event) => {
    const action = {
      ArrowLeft: () => show(current - 1),
      ArrowRight: () => show(current + 1),
      PageUp: () => show(current - 21),
      PageDown: () => show(current + 21),
      Home: () => show(0),
      End: () => show(last),
      "+": () => around(0.25),
      "-": () => around(1),
      Enter: open,
    }[event.key];
    if (!action || event.target !== figure || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
  show(last);
}

/** Loads the log's page again whenever there has been a commit. */
function follow(found) {
  const status = document.getElementById("following");
  const say = (text, tone) => Object.assign(status, { textContent: text, className: `badge ${tone}` });
  let shown = Number(found.dataset.follow);
  let newest = shown;
  let isLoading = false;
  let stream;

  async function refresh() {
    if (isLoading) return;
    isLoading = true;
    try {
      while (shown < newest) {
        const page = new DOMParser().parseFromString(await (await fetch(location.href)).text(), "text/html");
        const focused = found.contains(document.activeElement) && document.activeElement.href;
        shown = Number(page.getElementById("found").dataset.follow);
        for (const id of ["found", "position"]) {
          document.getElementById(id).replaceChildren(...page.getElementById(id).childNodes);
        }
        [...found.querySelectorAll("a")].find((link) => link.href === focused)?.focus();
      }
    } catch {
      say("Out of date: reload", "bad");
    }
    isLoading = false;
  }

  // A browser has only six connections to a server, so a tab that is not shown gives its own up.
  function listen() {
    stream?.close();
    if (document.hidden) return;
    // Only the marks are wanted, so the filter names a rare kind.
    stream = new EventSource(`/v1/events?after=${shown}&kind=launches&marks=true`);
    stream.addEventListener("mark", (event) => {
      say("Following live", "good");
      newest = JSON.parse(event.data).offset;
      refresh();
    });
    stream.addEventListener("error", () => say("Not connected", "warn"));
  }
  document.addEventListener("visibilitychange", listen);
  listen();
}

/** Fetches a text once its place is opened. */
function load(place) {
  const details = place.closest("details");
  const fill = async () => {
    if (!details.open || place.textContent) return;
    place.textContent = "Loading…";
    place.textContent = await fetch(place.dataset.load).then((answer) => answer.text(), () => "It could not be loaded.");
  };
  details.addEventListener("toggle", fill);
  fill();
}

document.querySelectorAll(".explorable").forEach(explore);
document.querySelectorAll("[data-follow]").forEach(follow);
document.querySelectorAll("[data-load]").forEach(load);

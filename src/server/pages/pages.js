// What the pages add when scripts run: an explorable chart, a log that follows new commits, and
// texts that load on demand. Text goes into a page as text, or as markup that the server has escaped.
"use strict";

const DAY_MS = 24 * 60 * 60 * 1000;
/** Page Up and Page Down move by about a month of calculation days. */
const DAYS_PER_PAGE = 21;
/** Zooming in keeps at least this much time on each side, so that a few closes remain. */
const MIN_ZOOM_REACH_MS = 4 * DAY_MS;
/** A pointer that moves no further than this between press and release has clicked. */
const CLICK_TOLERANCE_PX = 6;

/** Goes to an address with some query parameters changed, back at the first page of its table. */
function navigate(address, changes) {
  const url = new URL(address, location.href);
  url.searchParams.delete("page");
  for (const [name, value] of Object.entries(changes)) {
    url.searchParams.set(name, value);
  }
  location.assign(url);
}

/** A time in milliseconds as YYYY-MM-DD. */
function isoDate(time) {
  return new Date(time).toISOString().slice(0, 10);
}

/** An index's chart with a cursor: it reads out the day under the cursor, zooms, and opens a day. */
class ExplorableChart {
  constructor(figure) {
    this.figure = figure;
    this.days = JSON.parse(figure.dataset.days).map(([date, levels, notes]) => {
      return { date, levels, notes, time: Date.parse(date) };
    });
    this.firstDay = this.days[0];
    this.lastDay = this.days[this.days.length - 1];
    this.plot = figure.querySelector(".plot > svg");
    this.cursor = figure.querySelector(".cursor");
    this.brush = figure.querySelector(".brush");
    this.notes = figure.querySelector(".lead");
    // The legend's first slot shows the date, and the others show the levels.
    this.slots = figure.querySelectorAll(".legend b");
    // The day and the pixel at which the pointer went down, for as long as it is down.
    this.dragStart = null;

    this.plot.addEventListener("pointerdown", (event) => this.onPointerDown(event));
    this.plot.addEventListener("pointermove", (event) => this.onPointerMove(event));
    this.plot.addEventListener("pointerup", (event) => this.onPointerUp(event));
    this.plot.addEventListener("pointercancel", () => this.endDrag());
    figure.addEventListener("keydown", (event) => this.onKeyDown(event));
    this.select(this.days.length - 1);
  }

  get selectedDay() {
    return this.days[this.selected];
  }

  /** How far from the left a day is, in percent, as the server draws it. */
  percentOf(day) {
    if (this.days.length === 1) return 50;
    return ((day.time - this.firstDay.time) * 100) / (this.lastDay.time - this.firstDay.time);
  }

  /** Moves the cursor to the day at a place in `days`, or to the nearer end, and reads that day out. */
  select(place) {
    this.selected = Math.max(0, Math.min(this.days.length - 1, place));
    const day = this.selectedDay;
    for (const [slot, text] of [day.date, ...day.levels].entries()) {
      this.slots[slot].textContent = text;
    }
    this.notes.textContent = day.notes;
    this.cursor.setAttribute("x1", `${this.percentOf(day)}%`);
    this.cursor.setAttribute("x2", `${this.percentOf(day)}%`);
  }

  selectNearestTo(pointer) {
    const box = this.plot.getBoundingClientRect();
    const percent = ((pointer.clientX - box.left) * 100) / box.width;
    const distance = (day) => Math.abs(this.percentOf(day) - percent);
    let nearest = 0;
    for (const [place, day] of this.days.entries()) {
      if (distance(day) < distance(this.days[nearest])) nearest = place;
    }
    this.select(nearest);
  }

  openSelectedDay() {
    navigate(this.figure.dataset.day, { on: this.selectedDay.date });
  }

  /** Loads the page again for the period between two times. */
  zoomTo(from, to) {
    const address = `${location.pathname}${location.search}#chart`;
    navigate(address, { from: isoDate(from), to: isoDate(to) });
  }

  /** Centres the period on the cursor, and multiplies its length by a factor. */
  zoomBy(factor) {
    const length = (this.lastDay.time - this.firstDay.time) * factor;
    const reach = Math.max(length / 2, MIN_ZOOM_REACH_MS);
    this.zoomTo(this.selectedDay.time - reach, this.selectedDay.time + reach);
  }

  endDrag() {
    this.dragStart = null;
    this.brush.removeAttribute("width");
  }

  onPointerDown(event) {
    // A review's mark is a link, and has to keep its click.
    if (event.button !== 0 || event.target.closest(".mark")) return;
    this.selectNearestTo(event);
    this.dragStart = { day: this.selectedDay, clientX: event.clientX };
    this.plot.setPointerCapture(event.pointerId);
    event.preventDefault();
  }

  onPointerMove(event) {
    this.selectNearestTo(event);
    if (!this.dragStart) return;
    const start = this.percentOf(this.dragStart.day);
    const end = this.percentOf(this.selectedDay);
    this.brush.setAttribute("x", `${Math.min(start, end)}%`);
    this.brush.setAttribute("width", `${Math.abs(start - end)}%`);
  }

  onPointerUp(event) {
    if (!this.dragStart) return;
    const start = this.dragStart.day.time;
    const end = this.selectedDay.time;
    const hasMoved = Math.abs(event.clientX - this.dragStart.clientX) > CLICK_TOLERANCE_PX;
    this.endDrag();
    if (hasMoved && start !== end) {
      this.zoomTo(Math.min(start, end), Math.max(start, end));
    } else {
      this.openSelectedDay();
    }
  }

  onKeyDown(event) {
    const actions = {
      ArrowLeft: () => this.select(this.selected - 1),
      ArrowRight: () => this.select(this.selected + 1),
      PageUp: () => this.select(this.selected - DAYS_PER_PAGE),
      PageDown: () => this.select(this.selected + DAYS_PER_PAGE),
      Home: () => this.select(0),
      End: () => this.select(this.days.length - 1),
      "+": () => this.zoomBy(0.5),
      "-": () => this.zoomBy(2),
      Enter: () => this.openSelectedDay(),
    };
    const action = actions[event.key];
    const isBrowserShortcut = event.ctrlKey || event.metaKey || event.altKey;
    if (!action || isBrowserShortcut || event.target !== this.figure) return;
    event.preventDefault();
    action();
  }
}

/** Loads the results on a page of the log again whenever there has been a commit. */
function followLog(results) {
  const status = document.getElementById("following");
  let shownOffset = Number(results.dataset.follow);
  let newestOffset = shownOffset;
  let isLoading = false;
  let stream;

  function showStatus(text, tone) {
    status.textContent = text;
    status.className = `badge ${tone}`;
  }

  /** Swaps in the results and the footer of a fresh copy of the page, keeping the focus on its link. */
  async function reloadResults() {
    const response = await fetch(location.href);
    const freshPage = new DOMParser().parseFromString(await response.text(), "text/html");
    const focusedHref = results.contains(document.activeElement) && document.activeElement.href;
    shownOffset = Number(freshPage.getElementById("found").dataset.follow);
    for (const id of ["found", "position"]) {
      document.getElementById(id).replaceChildren(...freshPage.getElementById(id).childNodes);
    }
    const links = [...results.querySelectorAll("a")];
    links.find((link) => link.href === focusedHref)?.focus();
  }

  /** Reloads until the page shows the newest commit. Commits that come meanwhile share one reload. */
  async function catchUp() {
    if (isLoading) return;
    isLoading = true;
    try {
      while (shownOffset < newestOffset) await reloadResults();
    } catch {
      showStatus("Out of date: reload", "bad");
    }
    isLoading = false;
  }

  /** A browser has only six connections to a server, so a tab that is hidden closes its stream. */
  function connectIfVisible() {
    stream?.close();
    if (document.hidden) return;
    // Only the marks are wanted, so the filter names a rare kind.
    stream = new EventSource(`/v1/events?after=${shownOffset}&kind=launches&marks=true`);
    stream.addEventListener("mark", (event) => {
      showStatus("Following live", "good");
      newestOffset = JSON.parse(event.data).offset;
      catchUp();
    });
    stream.addEventListener("error", () => showStatus("Not connected", "warn"));
  }

  document.addEventListener("visibilitychange", connectIfVisible);
  connectIfVisible();
}

/** Fills an element with the text at its `data-load`, once the `details` around it is open. */
function loadWhenOpened(element) {
  const details = element.closest("details");

  async function loadIfOpen() {
    if (!details.open || element.textContent) return;
    element.textContent = "Loading…";
    try {
      const response = await fetch(element.dataset.load);
      element.textContent = await response.text();
    } catch {
      element.textContent = "It could not be loaded.";
    }
  }

  details.addEventListener("toggle", loadIfOpen);
  loadIfOpen();
}

document.querySelectorAll(".explorable").forEach((figure) => new ExplorableChart(figure));
document.querySelectorAll("[data-follow]").forEach(followLog);
document.querySelectorAll("[data-load]").forEach(loadWhenOpened);

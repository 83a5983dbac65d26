// The browser's side of a board. The address holds all of its state: a control changes the address,
// `readAddress` hands it to Dash, and the callbacks draw what it names.
(() => {
  const board = document.getElementById("board");
  const phone = matchMedia("(max-width: 48rem)");
  const given = (key) => new URLSearchParams(location.search).get(key) || null;
  const announce = () => dispatchEvent(new CustomEvent("_dashprivate_pushstate"));

  function go(key, value, { replace = false } = {}) {
    if (given(key) === (value === null || value === undefined || value === "" ? null : String(value))) return;
    const url = new URL(location);
    if (key === "member") ["device", "page"].forEach((other) => url.searchParams.delete(other));
    if ((value ?? "") === "") url.searchParams.delete(key);
    else url.searchParams.set(key, value);
    history[replace ? "replaceState" : "pushState"]({}, "", url);
    announce();
  }

  function withMember(address, member) {
    const url = new URL(address, location);
    const when = url.searchParams.get("when");
    url.search = new URLSearchParams({ ...when && { when }, ...member && { member } });
    return url.href;
  }

  // Dash passes on only what changes, so a click is forgotten, or the same one again would do nothing.
  const onPoint = (action) => (click) => {
    if (!click) return;
    dash_clientside.set_props(dash_clientside.callback_context.inputs_list[0].id, { clickData: null });
    action(click.points[0]);
  };

  // A callback sets a control to what the address says, which must not count as the user's choice.
  const drawn = {};

  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, {
    boards: {
      readAddress(_, ...before) {
        const fixed = { run: board.dataset.run, community: board.dataset.community, narrow: phone.matches };
        const keys = dash_clientside.callback_context.states_list.map(({ id }) => id);
        document.querySelectorAll(".tabs a").forEach((tab) => { tab.href = withMember(tab.href, given("member")); });
        return keys.map((key, at) => {
          const value = fixed[key] ?? given(key);
          return value === (before[at] ?? null) ? dash_clientside.no_update : value;
        });
      },
      chooseMember(name) {
        if (name !== drawn["member-search"]) go("member", name);
        drawn["member-search"] = name;
      },
      chooseSlot(slot) {
        if (slot !== drawn.slider) go("slot", slot, { replace: given("slot") !== null });
        drawn.slider = slot;
      },
      clickSlot: onPoint(({ pointIndex }) => go("slot", pointIndex)),
      clickMember: onPoint(({ customdata }) => go("member", customdata)),
      openSchedule: onPoint(({ customdata }) => customdata && location.assign(withMember(board.dataset.schedule, customdata))),
      openSpan: onPoint(({ id }) => id && location.assign(withMember(`?when=${id}`, given("member")))),
      searchCosts(text) { dash_ag_grid.getApiAsync("costs").then((grid) => grid.setGridOption("quickFilterText", text)); },
    },
  });

  let pressed;
  board.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-key]");
    pressed = button?.textContent;
    if (button) go(button.dataset.key, button.dataset.value);
    // With the whole day shown, the thumb rests on the first slot, and choosing that one moves nothing.
    if (target.closest(".unset [role=slider]") && drawn.slider === 0) go("slot", 0);
  });

  function openRow(event) {
    const link = event.target.closest(".opens")?.querySelector("a");
    const elsewhere = event.ctrlKey || event.metaKey || event.shiftKey;
    if (!link || elsewhere || (event.type === "keydown" && event.key !== "Enter")) return;
    event.preventDefault();
    if (given("member") === link.textContent) showSought();
    go("member", link.textContent);
  }
  for (const type of ["click", "keydown"]) board.addEventListener(type, openRow, { capture: true });

  // Dash has no stores to set until it has drawn once.
  phone.addEventListener("change", () => board.matches(".shown") && dash_clientside.set_props("narrow", { data: phone.matches }));

  function figure(value, decimals) {
    if (value === null || value === undefined) return "";
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals, signDisplay: "negative" };
    return value.toLocaleString("en", digits).replace("-", "−");
  }

  window.dashAgGridFunctions = {
    figure,
    naturalOrder: new Intl.Collator("en", { numeric: true }).compare,
    shade({ value, node }, largest) {
      const strength = value && !node.rowPinned ? 6 + 34 * value / largest : 0;
      return { backgroundColor: `color-mix(in srgb, var(--community) ${strength}%, transparent)` };
    },
  };

  window.dashAgGridComponentFunctions = {
    MemberLink({ value, node }) {
      if (node.rowPinned) return value;
      return React.createElement("a", { href: withMember(location, value), tabIndex: -1 }, value);
    },
    SavingShare({ value, data }) {
      if (value === null) return "–";
      return [data.alone < 0 && React.createElement("small", { key: "of" }, "of income"), `${figure(value, 1)}%`];
    },
  };

  function showSought() {
    const part = board.querySelector("[data-sought]");
    part?.scrollIntoView({ block: "start" });
    part?.focus({ preventScroll: true });
  }

  // Drawing replaces the button that asked for it, which would send the keyboard back to the page's top.
  function keepFocus() {
    if (!pressed || document.activeElement !== document.body) return;
    const buttons = [...board.querySelectorAll("[data-key]:enabled")];
    const next = buttons.find((button) => button.textContent === pressed) ?? board.querySelector("[role=slider], .ag-header-cell");
    next?.focus({ preventScroll: true });
  }

  // What Dash's slider and dropdown lack for keyboards and screen readers.
  function mendControls() {
    board.querySelector("button.dash-dropdown")?.setAttribute("tabindex", 0);
    const thumb = board.querySelector("[role=slider]");
    thumb?.setAttribute("aria-label", "Slot");
    thumb?.setAttribute("aria-valuetext", document.getElementById("period-name")?.textContent ?? "");
  }

  const afterPaint = (action) => requestAnimationFrame(() => setTimeout(action));
  const waiting = new Set();
  new MutationObserver(mendControls).observe(board, { childList: true, characterData: true, subtree: true });
  new DashRenderer({
    request_pre({ output }) {
      waiting.add(output);
      board.ariaBusy = true;
    },
    callback_resolved({ output, clientside_function }, { data, error }) {
      if (clientside_function) return;
      for (const control of ["member-search", "slider"]) if (data?.[control]) drawn[control] = data[control].value;
      document.getElementById("board-fault").hidden = !error;
      waiting.delete(output);
      board.classList.add("shown");
      afterPaint(() => {
        if (JSON.stringify(data ?? {}).includes('"data-sought"')) showSought();
        keepFocus();
        board.ariaBusy = waiting.size > 0;
      });
    },
  });
})();

// <plotly-chart> draws the figure that it holds as JSON. The library is large, so it loads after the page.
let library;

function loadLibrary(src) {
  library ??= window.Plotly ?? new Promise((onload, onerror) => {
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
  });
  return library;
}

customElements.define("plotly-chart", class extends HTMLElement {
  async connectedCallback() {
    await loadLibrary(this.dataset.library);
    if (!this.isConnected) return;
    const { data, layout } = JSON.parse(this.querySelector("script").textContent);
    this.plot ??= this.appendChild(document.createElement("div"));
    await Plotly.newPlot(this.plot, data, layout, { displayModeBar: false, showTips: false });
    this.watcher = new ResizeObserver(() => this.offsetWidth && Plotly.relayout(this.plot, { width: this.offsetWidth }));
    this.watcher.observe(this);
  }

  disconnectedCallback() {
    this.watcher?.disconnect();
    if (this.plot) Plotly.purge(this.plot);
  }
});

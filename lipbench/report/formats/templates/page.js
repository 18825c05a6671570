const bytes = Uint8Array.from(atob(document.getElementById("packed_data").textContent), (each) => each.charCodeAt(0));
const data = new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
const dialog = document.querySelector("dialog");

function tableRow(tag, texts) {
  const row = document.createElement("tr");
  for (const text of texts) row.appendChild(document.createElement(tag)).textContent = text;
  return row;
}

async function showRuns(place) {
  const { columns, cells } = await data;
  const [title, method, runs] = cells[place];
  const used = columns.map((_, index) => index === 0 || runs.some((run) => run[index] && run[index] !== "0"));
  const shown = (texts) => texts.filter((_, index) => used[index]);
  dialog.querySelector("h3").textContent = title;
  dialog.querySelector("p").textContent = method;
  dialog.querySelector("thead").replaceChildren(tableRow("th", shown(columns)));
  dialog.querySelector("tbody").replaceChildren(...runs.map((run) => tableRow("td", shown(run))));
  dialog.showModal();
}

function showView(table) {
  const group = table.closest(".results");
  if (!group) return;
  for (const each of group.querySelectorAll(".table")) each.hidden = each !== table;
  for (const button of group.querySelectorAll("[data-show]")) {
    button.setAttribute("aria-pressed", button.dataset.show === table.id);
  }
}

function download(name, address) {
  Object.assign(document.createElement("a"), { download: name, href: address }).click();
}

async function copy(text, button) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    // A page that is opened from a file may have no clipboard.
    const box = button.parentElement.appendChild(Object.assign(document.createElement("textarea"), { value: text }));
    box.select();
    document.execCommand("copy");
    box.remove();
  }
  button.classList.add("done");
  setTimeout(() => button.classList.remove("done"), 1500);
}

async function exportTable(button) {
  const table = button.closest(".table");
  const suffix = button.dataset.copy ?? button.dataset.download;
  const text = (await data).exports[table.dataset.export][suffix];
  if (button.dataset.copy) return copy(text, button);
  download(`${table.dataset.name}.${suffix}`, `data:text/plain;charset=utf-8,${encodeURIComponent(text)}`);
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (button?.dataset.cell) showRuns(button.dataset.cell);
  if (button?.dataset.show) showView(document.getElementById(button.dataset.show));
  if (button?.dataset.copy || button?.dataset.download) exportTable(button);
  if (button?.dataset.figure) download(button.dataset.figure, button.closest("figure").querySelector("img").src);
  if (target.matches("[data-link]")) copy(target.href, target);
  if (target === dialog) dialog.close();
  if (target.closest("a")?.hash === location.hash) unfoldTarget();
  const fold = target.closest("summary")?.parentElement;
  if (fold && !fold.open) history.replaceState(null, "", fold.querySelector(".own-link").hash);
});

function unfoldTarget() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  if (!target) return;
  target.querySelector(":scope > .side")?.setAttribute("open", "");
  for (let fold = target.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  showView(target);
  target.scrollIntoView();
}
addEventListener("hashchange", unfoldTarget);
unfoldTarget();

// A table that is cut off must not look whole.
function markOverflow({ target: box }) {
  let left = 0;
  box.querySelectorAll(".labels .key-column").forEach((heading, index) => {
    for (const cell of box.querySelectorAll(`.key-column:nth-child(${index + 1})`)) cell.style.left = `${left}px`;
    left += heading.offsetWidth;
  });
  box.classList.toggle("pinned", left < 0.6 * box.clientWidth);
  box.classList.toggle("wide", box.scrollWidth > box.clientWidth + 1);
  box.classList.toggle("fits", box.scrollWidth <= box.clientWidth + 1);
  box.classList.toggle("more", box.scrollWidth > box.clientWidth + box.scrollLeft + 1);
}

const sizes = new ResizeObserver((changes) => requestAnimationFrame(() => changes.forEach(markOverflow)));
for (const box of document.querySelectorAll(".scroll")) {
  sizes.observe(box);
  box.addEventListener("scroll", markOverflow);
}

const nav = document.querySelector("nav");

function followInNav() {
  const passed = (link) => document.getElementById(link.hash.slice(1)).getBoundingClientRect().top < innerHeight / 3;
  const current = [...nav.querySelectorAll("a")].findLast(passed);
  if (!current || current.ariaCurrent) return;
  nav.querySelector("[aria-current]")?.removeAttribute("aria-current");
  current.ariaCurrent = "true";
  nav.scrollLeft = (current.closest("div") ?? current).offsetLeft - 16;
}

// A box that scrolls sideways keeps its headings from sticking to the window, so they are moved by hand.
function keepHeadingsInView() {
  const isNarrow = matchMedia("(max-width: 60rem)").matches;
  const top = isNarrow ? nav.offsetHeight : 0;
  for (const table of document.querySelectorAll(isNarrow ? "main table" : "main .wide table")) {
    const box = table.getBoundingClientRect();
    table.tHead.style.translate = `0 ${Math.max(0, Math.min(top - box.top, box.height - table.tHead.offsetHeight))}px`;
  }
}

addEventListener("scroll", followInNav, { passive: true });
addEventListener("scroll", keepHeadingsInView, { passive: true });

let unfoldedForPrint = [];
addEventListener("beforeprint", () => {
  unfoldedForPrint = [...document.querySelectorAll("details:not([open])")];
  for (const fold of unfoldedForPrint) fold.open = true;
});
addEventListener("afterprint", () => {
  for (const fold of unfoldedForPrint) fold.open = false;
});

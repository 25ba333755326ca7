// Every page works without this. It keeps the overview live, and adds "select all".
"use strict";

const refreshMilliseconds = 3000;
const patienceMilliseconds = 8000;

async function refresh(live) {
  const response = await fetch("/live", { signal: AbortSignal.timeout(patienceMilliseconds) });
  if (response.redirected) {
    location.reload(); // The session has ended.
    return;
  }
  if (!response.ok) throw new Error(response.statusText);
  const html = await response.text();
  const links = () => [...live.querySelectorAll("a")];
  const focused = links().indexOf(document.activeElement);
  live.innerHTML = html; // The server has escaped it.
  links()[focused]?.focus({ preventScroll: true });
}

async function keepLive(live) {
  const pause = document.getElementById("pause");
  const stale = document.getElementById("stale");
  pause.parentElement.hidden = false;
  for (;;) {
    await new Promise((wake) => setTimeout(wake, refreshMilliseconds));
    const selection = getSelection();
    const copying = !selection.isCollapsed && live.contains(selection.anchorNode);
    if (pause.checked || copying || document.hidden) continue;
    stale.hidden = await refresh(live).then(() => true, () => false);
    live.classList.toggle("stale", !stale.hidden);
  }
}

function offerSelectAll(all) {
  const boxes = all.form.querySelectorAll("input[name=id]");
  all.hidden = boxes.length === 0;
  all.addEventListener("change", () => boxes.forEach((box) => (box.checked = all.checked)));
}

document.querySelectorAll("#live").forEach(keepLive);
document.querySelectorAll("#all").forEach(offerSelectAll);

// Shows the items a page at a time. An item's numbers become cells only when it is first shown, which keeps a plan
// of thousands of items quick to open.
const PAGE = 50;
const table = document.getElementById("items");
const tools = document.getElementById("tools");
const items = [...table.tBodies];
let first = 0;

function makeCells(item) {
  for (const packed of item.querySelectorAll("td[colspan]")) {
    for (const number of packed.textContent.trim().split(" ")) {
      const cell = packed.parentNode.insertCell();
      cell.className = number === "0" ? "zero" : "some";
      cell.classList.toggle("carried", number.startsWith("→"));
      cell.classList.toggle("bare", number === "setup");
      cell.textContent = number === "0" ? "·" : number;
    }
    packed.remove();
  }
  item.hidden = false;
  return item;
}

function show(from) {
  const wanted = tools.search.value.trim().toLowerCase();
  const found = items.filter((item) => item.querySelector("b").textContent.toLowerCase().includes(wanted));
  if (tools.order.value === "cost") found.sort((a, b) => b.dataset.cost - a.dataset.cost);
  const page = found.slice(from, from + PAGE);
  first = from;
  table.replaceChildren(table.tHead, ...page.map(makeCells));
  table.classList.toggle("compact", tools.compact.checked);
  table.parentNode.scrollTop = 0;
  tools.range.value = page.length ? `Items ${from + 1}–${from + page.length} of ${found.length}` : "No such item";
  tools.previous.disabled = from === 0;
  tools.next.disabled = from + PAGE >= found.length;
}

tools.hidden = items.length <= 8;
tools.previous.hidden = tools.next.hidden = items.length <= PAGE;
tools.onsubmit = (event) => event.preventDefault();
tools.oninput = (event) => show(event.target === tools.compact ? first : 0);
tools.previous.onclick = () => show(first - PAGE);
tools.next.onclick = () => show(first + PAGE);
show(0);

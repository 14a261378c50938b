
const PAGE_ROWS = 100;

async function unpack(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length).map((_, index) => binary.charCodeAt(index));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return (await new Response(stream).text()).split("\n").slice(0, -1);
}

async function start(part) {
  const [input, output, body] = ["input", "output", "tbody"].map((name) => part.querySelector(name));
  const headings = part.querySelectorAll("th");
  output.textContent = "Opening…";
  const lines = await unpack(part.dataset.rows);
  let found = lines;
  let page = 0;

  function show() {
    page = Math.max(Math.min(page, Math.ceil(found.length / PAGE_ROWS) - 1), 0);
    const first = page * PAGE_ROWS;
    const shown = found.slice(first, first + PAGE_ROWS);
    body.replaceChildren();
    for (const line of shown) {
      const row = body.insertRow();
      JSON.parse(line).forEach((text, index) => {
        const cell = row.insertCell();
        cell.textContent = text;
        cell.className = text.length > 32 ? "long" : headings[index].className;
      });
    }
    const [from, to, all] = [first + 1, first + shown.length, found.length].map((n) => n.toLocaleString("en"));
    output.textContent = found.length ? `${from} to ${to} of ${all}` : "None found";
  }

  function search() {
    const words = input.value.toLowerCase().match(/\S+/g) ?? [];
    const needles = words.map((word) => JSON.stringify(word).slice(1, -1));
    found = lines.filter((line) => needles.every((needle) => line.toLowerCase().includes(needle)));
    page = 0;
    show();
  }

  input.addEventListener("input", search);
  for (const button of part.querySelectorAll("button")) {
    button.addEventListener("click", () => {
      page += Number(button.value);
      show();
    });
  }
  search();
}

for (const part of document.querySelectorAll("details")) {
  part.addEventListener("toggle", () => start(part), { once: true });
}

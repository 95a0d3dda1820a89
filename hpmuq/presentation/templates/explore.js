// Looks up the stored reading for the options that are chosen. It computes no statistic.
const panel = document.getElementById("explorer");
const readings = JSON.parse(document.getElementById("readings").textContent);
const controls = [...panel.querySelectorAll("select")];
const part = (name) => document.getElementById(`explore-${name}`);

function show() {
  const reading = readings[controls.map((control) => control.selectedIndex).join()];
  part("found").hidden = part("scale").hidden = !reading;
  part("missing").hidden = Boolean(reading);
  if (!reading) return;
  ["median", "low", "high"].forEach((name, place) => {
    part(name).textContent = reading.texts[place];
    part(name).value = reading.numbers[place];
  });
  part("share").textContent = part("level").value;
  part("note").textContent = reading.note;
  const [median, low, high] = reading.numbers.map((number) => 100 * number);
  part("band").style.left = `${low}%`;
  part("band").style.width = `${high - low}%`;
  part("dot").style.left = `${median}%`;
}

panel.addEventListener("change", show);
window.addEventListener("pageshow", show); // a browser restores the choices late
panel.hidden = false;
show();

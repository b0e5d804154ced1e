"""The page of sliders, in a browser."""

import json
import math
import re
import subprocess
from html import unescape

import symdemog as sd
from tests.support import close, program, run

HOSTILE = "</script><img src=x onerror=window.ran=1><!--"
READ = """<script>
const state = () => ({
  results: Object.fromEntries([...document.querySelectorAll(".formula")].map(
    (x) => [x.id, JSON.parse(x.querySelector(".result").dataset.value)])),
  faults: [...document.querySelectorAll(".fault")].filter((x) => x.textContent).map((x) => x.parentNode.id),
  arrows: [...document.querySelectorAll("#cycle g text")].map((x) => x.textContent),
  shares: byId("shares").textContent, address: location.hash, ran: window.ran || 0,
});
const move = (id, value) => { byId(id).value = value; byId(id).dispatchEvent(new Event("input")); };
const states = [state()];
move("slider-2", 0.65);
setTimeout(() => {
  states.push(state());
  move("box-2", 1.2);
  states.push(state(), EXTRA);
  document.body.replaceChildren(element("pre", {}, JSON.stringify(states)));
}, 500);
</script>"""


def test_the_page_follows_its_sliders_and_its_address(tmp_path):
    rates = {"survival": [["S", 0], ["G", "P"]], "fertility": [[0, "F"], [0, 0]]}
    values = {"S": 0.2, "G": 0.3, "P": 0.8, "F": {"value": 2.5, "description": HOSTILE}}
    model = sd.Model(**rates, stages=[HOSTILE, "tree"], values=values, name=HOSTILE)
    sd.save(model, tmp_path / "m.toml")
    page = tmp_path / "page.html"
    assert run("explore", tmp_path / "m.toml", "-o", page).status == 0
    assert not re.search(r"""(?:src|href)=["']""", page.read_text())
    special = sd.quantity(model, "erf(F) - P^G + log(S) + max(P, G)").code("javascript", "special")
    page.write_text(
        f"{page.read_text()}<script>{special}</script>{READ.replace('EXTRA', 'special()')}"
    )
    options = [
        "--headless",
        "--no-sandbox",
        f"--user-data-dir={tmp_path}",
        "--virtual-time-budget=3000",
    ]
    command = [program("chromium"), *options, "--dump-dom", f"{page.as_uri()}#F=4"]
    dump = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    opened, moved, endless, number = json.loads(unescape(re.search("<pre>(.*)</pre>", dump)[1]))
    for state, changes in [(opened, {"F": 4}), (moved, {"F": 4, "P": 0.65})]:
        for name in state["results"].keys() - {"elasticity_by_parameter"}:
            close(state["results"][name], getattr(sd, name)(model).value(changes), 1e-9)
        assert (state["faults"], state["ran"], HOSTILE in state["shares"]) == ([], 0, True)
    flows = sd.elasticity(model).value(F=4, P=0.65).ravel()
    assert sorted(moved["arrows"][:4]) == sorted(f"{x:.3f}"[1:] for x in flows)
    assert moved["address"] == "#F=4&P=0.65"
    assert endless["faults"] == ["net_reproductive_rate", "generation_time", "life_expectancy"]
    close(number, math.erf(2.5) - 0.8**0.3 + math.log(0.2) + 0.8, 1e-13)


def test_a_page_needs_values(tmp_path):
    assert "--set" in run("explore", "0 F; G P", "-o", tmp_path / "page.html").err

import json
import unicodedata

import pytest
import yaml
from configs import config, refusal, write
from hypothesis import given
from hypothesis import strategies as st

from mcframe._config import yaml_file

TEXT = """\
# Un été à 105 €
model:
  name: european
  kind: put
  strike: 1050
  rate: 0.05
methods:
  - plain
  - label: paires à deux
    antithetic: {}
n: [1000, 1000000]
seeds: 25
"""
SAME = {
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")},
    **{name: TEXT.encode(name) for name in ("utf-16-le", "utf-16-be")},
    "one Windows byte in UTF-8": TEXT.encode().replace("€".encode(), b"\x80"),
    "CRLF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    "CRLF in UTF-16": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "decomposed accents": unicodedata.normalize("NFD", TEXT),
    "no-break spaces": TEXT.replace(" ", "\xa0"),
    "harmless tabs": TEXT.replace(": ", ":\t").replace(", ", ",\t").replace("\n", "\t\n\t\n"),
    "document marks": f"---\n{TEXT}---\n",
    "capitals": TEXT.upper().replace("PAIRES À DEUX", "paires à deux"),
    "exponents": TEXT.replace("1000000", "1E+06").replace("1000,", "1e3,").replace("0.05", "5e-2"),
    "underscores": TEXT.replace("1000000", "1_000_000"),
    "quoted": TEXT.replace("1000000", "'1e6'").replace("0.05", '"0.05"').replace("25", "' 25'"),
    "a real number with three zeros": TEXT.replace("1050", "1050.000"),
    "an alias": TEXT.replace("  kind: put", "  <<: &put {kind: put}"),
    "JSON": json.dumps(yaml.safe_load(TEXT)),
}


@pytest.mark.parametrize("form", SAME)
def test_a_file_as_people_save_it(form):
    words = ["model=european", "model.kind=put", "model.strike=1050", "n=[1e3,1e6]", "seeds=25"]
    expected = config(*words, "methods=[plain,{label:'paires à deux',antithetic:{}}]")
    write("european.yaml", SAME[form])
    assert config("experiment=european.yaml") == expected


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("0.05", "0,05", 6, "comma"),
        ("0.05", "'0,05'", 6, "comma"),
        ("1050", "1,050", 5, "comma"),
        ("1050", "1.050,5", 5, "comma"),
        ("1050", "1 050", 5, "must be a number"),
        ("1050", "01050", 5, "leading zero"),
        ("1050", "17:30", 5, "must be a number"),
        ("1050", "0x1F", 5, "must be a number"),
        ("1050", "", 5, "not empty"),
        ("1050", "???", 5, "must be a number"),
        ("1050", "-1050", 5, "strike must be"),
        ("1050", "${nope}", 5, "reference"),
        ("1050", "!!python/object/apply:os.getcwd []", 5, "tag"),
        ("1050", "*nope", 5, "refers to no"),
        ("0.05", "5%", 6, "must be a number"),
        ("1000000", "1,000,000", 11, "comma"),
        ("[1000, 1000000]", "[1,500, 2,500]", 11, "1,500 is ambiguous"),
        ("[1000, 1000000]", "1,000", 11, "comma"),
        ("[1000, 1000000]", "10.000", 11, "Write 10 or 10000"),
        ("[1000, 1000000]", "\n  - 100\n  - 2.5", 13, "whole number"),
        ("1000000]", "1000000", 11, "brackets"),
        ("{}", "{shift: 0,5}", 10, "comma"),
        ("{}", "{shift:5}", 10, "colon"),
        ("seeds: 25", "seeds:25", 12, "colon"),
        ("  kind", "\tkind", 4, "tab"),
        ("  kind", "   kind", 4, "indent"),
        ("  rate", "rate", 6, "goes under `model`"),
        ("  rate", "  strike", 6, "twice"),
        ("  rate", "  Strike", 6, "twice"),
        ("  rate", "  Name", 6, "twice"),
        ("seeds", "n", 12, "twice"),
        ("seeds", "N", 12, "twice"),
        ("seeds", "seed", 12, "Did you mean 'seeds'"),
        ("strike", "strik", 5, "Did you mean 'strike'"),
        ("european", "europaen", 3, "Did you mean 'european'"),
        ("- plain", "- plain, sobol", 8, "brackets"),
        ("- plain", "- plan", 8, "Did you mean 'plain'"),
        ("antithetic", "antithetc", 10, "Did you mean 'antithetic'"),
        ("seeds: 25", "sweep:\n  spot: [1]\n  rat: [1]", 14, "Did you mean 'rate'"),
        ("seeds", "---\nseeds", 13, "second document"),
        ("seeds", "\x1aseeds", 12, "control character"),
        ("# Un", "```yaml\n# Un", 1, "code fence"),
    ],
)
def test_a_doubt_names_the_file_the_line_and_the_cause(old, new, line, cause):
    write("a.yaml", TEXT.replace(old, new))
    message = refusal("experiment=a.yaml")
    assert f"a.yaml, line {line}: " in message and cause in message


def _doubling(steps):
    return "a0: &a0 [1, 1]\n" + "".join(
        f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(steps)
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("# a comment", "is empty"),
        ("- european", "not a mapping"),
        (b"PK\x03\x04\x81\x8d", "known encoding"),
        ("#" * (yaml_file.MOST_BYTES + 1), "larger than the limit"),
        ("n: " + "[" * 10**5, "nest"),
        ("n: &a [*a]", "refers to no finished"),
        (_doubling(30), "aliases"),
        ("a: &a " + "[" * 30 + "]" * 30 + "\nb: [[[[*a]]]]", "deep"),
        ("".join(f"k{i}: 1\n" for i in range(yaml_file.MOST_KEYS + 1)), "keys"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_files_past_the_limits_or_without_settings(text, cause):
    write("a.yaml", text)
    assert cause in refusal("experiment=a.yaml")


_leaves = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False)
_words = st.text("abc _-+*(),:#'é", max_size=8)
_data = st.recursive(
    _leaves | _words,
    lambda inner: st.lists(inner) | st.dictionaries(st.text("abc_", min_size=1), inner),
    max_leaves=10,
)


@given(_data, st.sampled_from([True, False, None]))
def test_what_pyyaml_writes_is_read_back(value, flow):
    path = write("a.yaml", yaml.safe_dump({"x": value}, default_flow_style=flow).encode())
    assert yaml_file.read_yaml(path).data == {"x": value}


@pytest.mark.parametrize("f", ["{a: max(R, 0)}", "{é: 1, a: clip(R , 0, 1)}", "[max(R,S)]"])
def test_a_formula_that_yaml_cuts_at_its_comma_must_be_quoted(f):
    write("cut.yaml", f"model:\n  name: expectation\n  f: {f}\n")
    assert "Quote a formula" in refusal("experiment=cut.yaml").partition("line 3")[2]

import json

import pytest

from signfuse import ModelError, Pipeline
from signfuse.bundles.bundle import locate
from tests.support import STREET, assert_one_line


def edit(folder, change, name="manifest.json"):
    content = json.loads((folder / name).read_text())
    change(content)
    (folder / name).write_text(json.dumps(content))


def test_the_bundled_model_is_small_and_says_its_terms(pipeline):
    assert sum(path.stat().st_size for path in locate(None).iterdir()) <= 15e6
    assert len(pipeline.classes) == 45
    assert all(each.name != each.label for each in pipeline.classes)
    assert "non-commercial" in (locate(None) / "MODEL_CARD.md").read_text()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_edited_on_windows(encoding, model_copy):
    for path in model_copy.glob("*.json"):
        path.write_text(path.read_text().replace("No entry", "Entrée interdite"), encoding, newline="\r\n")
    assert "Entrée interdite" in [sign.name for sign in Pipeline.load(model_copy).detect(STREET).signs]


def test_sorting_the_class_list_changes_no_result(model_copy, pipeline):
    edit(model_copy, lambda manifest: manifest["classes"].reverse())
    assert Pipeline.load(model_copy).detect(STREET) == pipeline.detect(STREET)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: m.update(format_version=99), "newer signfuse"),
        (lambda m: m.pop("format_version"), "no format_version"),
        (lambda m: m.update(treshold=0.3), "treshold: not a known setting"),
        (lambda m: m.update(threshold=30), "threshold"),
        (lambda m: m["classes"].pop(), "differ in: wo"),
        (lambda m: m["detector"].update(sha256="0"), "detector.onnx: the checksum"),
        (lambda m: m["classifier"].update(crop_size=32), "takes 64 px"),
    ],
)
def test_a_wrong_manifest_says_what_is_wrong(change, words, model_copy):
    edit(model_copy, change)
    with pytest.raises(ModelError, match=words):
        Pipeline.load(model_copy)


def test_missing_and_broken_models_get_one_line(cli, model_copy, tmp_path):
    assert_one_line(cli("detect", STREET, "--model", "nothing"), "nothing: no such model", "tt100k")
    assert_one_line(cli("detect", STREET, "--model", tmp_path), "no manifest.json")
    (model_copy / "classifier.onnx").unlink()
    assert_one_line(cli("detect", STREET, "--model", model_copy), "classifier.onnx: No such file")
    (model_copy / "manifest.json").write_text('{\n"name": "x",,\n}')
    assert_one_line(cli("info", "--model", model_copy), "manifest.json:2: not valid JSON")


def test_a_swapped_detector_is_matched_by_name(model_copy, pipeline):
    def exchange(manifest):
        labels = manifest["detector"]["labels"]
        first, second = labels.index("pl40"), labels.index("pn")
        labels[first], labels[second] = "pn", "pl40"

    edit(model_copy, exchange)
    before, after = (
        {sign.box: sign.label for sign in each.detect(STREET, fusion="detector", threshold=0.05).signs}
        for each in (pipeline, Pipeline.load(detector=model_copy))
    )
    assert "pn" in before.values()
    assert after == {box: {"pl40": "pn", "pn": "pl40"}.get(label, label) for box, label in before.items()}


def test_a_class_mismatch_says_which(cli, model_copy):
    path = model_copy / "manifest.json"
    path.write_text(path.read_text().replace('"pl40"', '"stop"'))
    edit(model_copy, lambda weights: weights["linear"].clear(), "fusion.json")
    result = cli("detect", STREET, "--detector", model_copy)
    assert_one_line(result, "only in the detector: stop", "only in the model tt100k: pl40")

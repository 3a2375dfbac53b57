"""The pages in headless Chromium. Set SCREENSHOTS to a folder to keep pictures of them."""

import codecs
import csv
import io
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect, sync_playwright

import tagforest
from tests.support import toy
from tests.support.servers import running

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
MARKUP = """<img src=x onerror="document.title='hit'"> <b>bold</b> it's $HOME"""

pytestmark = [pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed"), pytest.mark.xdist_group("pages")]
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        sandbox = not (hasattr(os, "geteuid") and os.geteuid() == 0)  # Chromium has none for root
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET, chromium_sandbox=sandbox)


@pytest.fixture
def visit(browser):
    """Open a page. In the end it must have asked no other host, and met no error of script or policy."""
    contexts, problems = [], []

    def open_page(url, **options):
        contexts.append(browser.new_context(**{"viewport": {"width": 1200, "height": 800}, **options}))
        page, own = contexts[-1].new_page(), ("/".join(url.split("/")[:3]) + "/", "blob:", "data:")
        page.on("request", lambda request: request.url.startswith(own) or problems.append(request.url))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("console", lambda line: "Content Security" in line.text and problems.append(line.text))
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []


@pytest.fixture(scope="module")
def guarded(store, tmp_path_factory):
    """A server with a key, and a forest as its default model."""
    root = tmp_path_factory.mktemp("guarded")
    shutil.copytree(store / "forest", root / "forest")
    with running(root, default_model="forest", api_keys="sésame") as server:
        yield server.url


def keep(page, name, **options):
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), **options)


def tag(page, text):
    expect(page.locator("#status")).to_contain_text("Select a word")
    page.fill("#text", text)
    page.press("#text", "Control+Enter")
    expect(page.locator("#status")).to_contain_text("Select a word")


def test_words_show_what_the_api_says_and_doubtful_ones_stand_out(visit, server):
    page = visit(server)
    page.select_option("#model", "de")
    expect(page.locator("#status")).to_contain_text("by de@")
    tag(page, "Die Katze sieht die Maus im Garten. Das gefällt der Nachbarin nicht.")
    tokens = tagforest.load("de").tag_text(page.input_value("#text"), alternatives=1)
    words = [word for sentence in tokens for token in sentence for word in token.get("words", [token])]
    assert page.locator(".word .category").all_inner_texts() == [word["upos"] for word in words]
    assert page.locator(".word .lemma").all_inner_texts() == [word["lemma"] for word in words]
    expect(page.locator(".word").nth(1)).to_contain_text("feminine Gender=Fem")
    doubtful = page.locator(".word").evaluate_all("all => all.map(one => one.classList.contains('doubtful'))")
    assert doubtful == [word["alternatives"][0]["probability"] < 0.8 for word in words]
    assert any(doubtful) and not all(doubtful)
    page.locator(".doubtful").first.click()
    expect(page.locator("#reason")).to_contain_text("What spoke for this tag")
    assert page.locator("#alternatives tr").count() > 1


def test_languages_go_by_name_and_are_detected_and_hebrew_runs_from_the_right(visit, server):
    page = visit(server)
    expect(page.locator("#status")).to_contain_text("Detected English")
    assert page.input_value("#model") == "auto"
    assert {"Finnish", "Hebrew", "Portuguese"} <= set(page.locator("#model option").all_inner_texts())
    for text, language, is_leftward in [
        ("הילדים משחקים בגן.", "Hebrew", True),
        ("Дети играют в саду.", "Russian", False),
    ]:
        tag(page, text)
        expect(page.locator("#status")).to_contain_text(f"Detected {language}")
        first, second = (page.locator(".word").nth(at).bounding_box()["x"] for at in (0, 1))
        assert (second < first) == is_leftward
    tag(page, "Sie gibt dem Kind einen Apfel. Ich habe die Bücher gestern gekauft.")
    page.locator(".word", has_text="Bücher").click()
    expect(page.locator("#reason")).to_contain_text("What spoke for this tag")
    keep(page, "page")
    tag(page, "OK")
    expect(page.locator("#status")).to_contain_text("Perhaps")


def test_the_keyboard_reaches_everything(visit, server):
    page = visit(server)
    tag(page, "Dogs bark. Cats sleep.")
    for key in ["Tab"] * 7 + ["ArrowDown", "ArrowRight", "Enter"]:
        page.keyboard.press(key)
    expect(page.locator("#details h2")).to_have_text("sleep")
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#details h2")).to_have_text("Cats")
    page.keyboard.press("Escape")
    expect(page.locator("#details")).to_be_hidden()
    expect(page.locator(".word:focus")).to_contain_text("Cats")


def test_text_stays_text_and_the_exports_repeat_the_request(visit, server):
    page = visit(server, permissions=["clipboard-read", "clipboard-write"])
    tag(page, MARKUP)
    page.locator(".word").first.click()
    expect(page.locator("#reason table")).to_be_visible()
    assert "".join(page.locator(".form").evaluate_all("all => all.map(one => one.firstChild.data)")) == "".join(
        MARKUP.split()
    )
    assert page.locator("main img, main b").count() == 0 and page.title() == "tagforest"

    assert f"# text = {MARKUP}" in downloaded(page, "#conllu").decode()
    page.click("#curl")
    expect(page.locator("#status")).to_have_text("Copied.")
    command = page.evaluate("navigator.clipboard.readText()")
    shell = subprocess.run(command, shell=True, capture_output=True, check=True, env=os.environ | {"no_proxy": "*"})
    assert json.loads(shell.stdout) == json.loads(downloaded(page, "#json"))


def choose(page, name, content):
    expect(page.locator("#status")).not_to_have_text(re.compile("^$|Tagging"))
    with page.expect_file_chooser() as chooser:
        page.click("#choose")
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})


def downloaded(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.path().read_bytes()


def downloaded_table(page, delimiter=","):
    content = downloaded(page, "#csv")
    assert content.startswith(codecs.BOM_UTF8)
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline=""), delimiter=delimiter))


def test_a_dropped_table_is_tagged_in_batches_and_every_row_is_accounted_for(visit, server):
    reviews = {"a,17": 'Great "value".\nWorks, too!', "empty": "", "<b>x</b>": "The dogs bark.", "": "It has no id."}
    reviews |= {f"{number}": "The old batteries died after two days. " * 20 for number in range(200)}
    table = io.StringIO()
    csv.writer(table).writerows([("id", "stars", "review"), *((id, 5, text) for id, text in reviews.items())])
    page, requests = visit(server), []
    expect(page.locator("#status")).to_contain_text("Select a word")
    page.on("request", lambda request: request.url.endswith("/tag") and requests.append(request))
    dropped = page.evaluate_handle(
        "text => { const data = new DataTransfer(); data.items.add(new File([text], 'reviews.csv')); return data; }",
        table.getvalue(),
    )
    page.dispatch_event("main", "drop", {"dataTransfer": dropped})
    expect(page.locator("#status")).to_contain_text("204 rows, 203 tagged and 1 empty")
    assert len(requests) > 2 and page.locator("main b").count() == 0
    reviews["row 4"], found = reviews.pop(""), {}
    for row in downloaded_table(page):
        assert reviews[row["doc_id"]][int(row["start"] or 0) : int(row["end"] or 0)] == row["form"]
        found[row["doc_id"]] = found.get(row["doc_id"], "") + row["form"]
    assert found == {id: "".join(text.split()) for id, text in reviews.items()}
    sheet = openpyxl.load_workbook(io.BytesIO(downloaded(page, "#xlsx")), read_only=True).active
    assert {row[0] for row in sheet.iter_rows(min_row=2, values_only=True)} == set(reviews)


def test_a_chosen_file_is_read_as_the_command_reads_it_or_refused(visit, server):
    page = visit(server, locale="de-DE")
    expect(page.locator("#status")).to_contain_text("Select a word")
    for name, content, delimiter, words in [
        ("a.txt", "Café, open".encode("utf-16"), ";", [("a.txt", "Café"), ("a.txt", ","), ("a.txt", "open")]),
        ("c.csv", b"text;stars\r\nYes, sir;5\r\n", ";", [("1", "Yes"), ("1", ","), ("1", "sir")]),
        ("d.csv", b"text,stars\nYes sir,5\n", ",", [("1", "Yes"), ("1", "sir")]),
        ("e.jsonl", b'{"id": 1234567890123456789, "body": "Hi"}\n', ";", [("1234567890123456789", "Hi")]),
    ]:
        choose(page, name, content)
        expect(page.locator("#status")).to_contain_text(f"{name}: 1 ")
        assert [(row["doc_id"], row["form"]) for row in downloaded_table(page, delimiter)] == words
    for name, content, complaint in [
        ("f.csv", b'id,text\n1,"Open\n', "f.csv, line 2: a quoted cell"),
        ("g.csv", b"id,text\n1,Yes, sir\n", "g.csv, line 2: this row has 3 cells"),
        ("j.csv", b"pros,cons\nIt is very cheap,It is loud\n", "Choose the column"),
    ]:
        choose(page, name, content)
        expect(page.locator("#status")).to_contain_text(complaint)
        expect(page.locator("#csv")).to_be_hidden()
    page.select_option("#text-column", label="cons")
    assert [row["form"] for row in downloaded_table(page)] == ["It", "is", "loud"]
    page.fill("#text", "Now a text.")
    expect(page.locator("#table")).to_be_hidden()
    expect(page.locator("#answers")).to_be_hidden()


REVIEWS = """id,review
a,The new batteries died after two days and the screen is too dark.
b,I love the new battery but the charger is very slow.
c,Der Akku ist leider nach zwei Tagen leer und die Akkus sind teuer.
d,Това е много хубав телефон и батерията му издържа дълго време.
"""


def test_the_commonest_words_lead_to_their_places(visit, server):
    page = visit(server)
    choose(page, "reviews.csv", REVIEWS.encode())
    expect(page.locator("#status")).to_contain_text("There is no model for Bulgarian")
    page.select_option("#language", "en")
    page.select_option("#kind", "NOUN")
    expect(page.locator("#bars button").first).to_have_text("battery2")
    page.select_option("#kind", "phrases")
    page.locator("#bars button", has_text="new battery").click()
    expect(page.locator("#concordance mark")).to_have_text(["The new batteries", "the new battery"])
    page.locator("#concordance .places button").last.click()
    expect(page.locator("#source")).to_have_text("From reviews.csv: b")
    expect(page.locator("#details h2")).to_have_text("battery")
    page.select_option("#language", "")
    page.select_option("#kind", "words")
    page.locator("#bars button").first.click()
    keep(page, "file", full_page=True)


def test_a_busy_server_is_asked_again_and_a_job_can_be_cancelled(visit, server):
    page, refusals = visit(server), [1]
    expect(page.locator("#status")).to_contain_text("Select a word")
    page.route("**/tag", lambda route: route.fulfill(status=503) if refusals and refusals.pop() else route.fallback())
    choose(page, "a.txt", b"The dogs bark all night.")
    expect(page.locator("#status")).to_contain_text("1 document, 1 tagged")
    refusals += [1] * 9
    choose(page, "b.txt", b"The cats sleep all day.")
    expect(page.locator("#status")).to_contain_text("busy")
    page.click("#cancel")
    expect(page.locator("#job")).to_be_hidden()
    expect(page.locator("#status")).to_have_text("Cancelled.")
    expect(page.locator("#downloads")).to_be_hidden()


def test_corrections_retag_the_sentence_survive_a_reload_and_teach_the_model(visit, server, run, tmp_path):
    page = visit(server)
    page.select_option("#model", "en")
    tag(page, "Time flies like an arrow. We saw her duck under the blorps.")
    page.click("#next-doubt")
    expect(page.locator('.doubtful[aria-pressed="true"]')).to_have_count(1)
    page.locator(".word", has_text="flies").click()
    page.select_option("#category", "VERB")
    page.click("#details form .main")
    expect(page.locator(".corrected .lemma")).to_have_text("fly")
    page.locator(".word", has_text="her").click()
    other = page.locator('#alternatives [aria-pressed="false"]').first
    picked = other.locator(".category").inner_text()
    other.click()
    expect(page.locator(".corrected .category")).to_have_text(["VERB", picked])
    page.locator(".word", has_text="blorps").click()
    page.fill("#lemma", "blorpus")
    page.press("#lemma", "Enter")
    expect(page.locator("#corrections")).to_contain_text("3 corrections in 2 sentences")
    page.reload()
    expect(page.locator(".corrected .form")).to_have_text(["flies", "her", "blorps"])
    page.locator(".word", has_text="her").click()
    keep(page, "corrections")
    page.get_by_role("button", name="Undo").click()
    expect(page.locator(".corrected")).to_have_count(2)

    _, *arguments = page.inner_text("#corrections pre").split()
    (tmp_path / arguments[1]).write_bytes(downloaded(page, "#corrections .main"))
    run(*arguments, "--store", tmp_path / "own")
    [tokens] = tagforest.load("en", tmp_path / "own").tag_text("We saw her duck under the blorps.")
    assert tokens[-2]["lemma"] == "blorpus"


def test_a_language_without_a_model_is_named_and_an_endless_sentence_is_paged(visit, server):
    page = visit(server)
    tag(page, "मैं कल बाज़ार गया था और वहाँ से बहुत सारे फल लाया।")
    expect(page.locator("#status")).to_contain_text("Hindi, for which there is no model")
    tag(page, "Hello")
    expect(page.locator("#status")).to_contain_text("1 word by")
    tag(page, "the old dog saw a cat " * 3400)
    expect(page.locator(".word")).to_have_count(1500)
    page.locator(".word").nth(1400).click()
    expect(page.locator("#reason")).to_contain_text("rather than")


def test_a_long_text_is_drawn_in_parts_and_fits_a_dark_phone(visit, server):
    page = visit(server, viewport={"width": 360, "height": 720}, is_mobile=True, has_touch=True, color_scheme="dark")
    tag(page, f"We saw her duck under {'a' * 90}. " * 300)
    assert page.locator(".word").count() < 2100
    page.tap("#more")
    expect(page.locator(".word")).to_have_count(2100)
    page.locator(".word").nth(3).tap()
    expect(page.locator("#reason table")).to_be_visible()
    expect(page.locator("#details h2")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(19, 24, 22)"
    keep(page, "phone")


def test_a_key_opens_the_page_and_a_trees_path_is_drawn(visit, guarded, store):
    page = visit(guarded)
    for key, status in (("wrong", "refused"), ("sésame", "Paste some text")):
        page.fill("#key", key)
        page.press("#key", "Enter")
        expect(page.locator("#status")).to_contain_text(status)
    text = "Ro bakor kolvet lan mirna su ron dumor ."
    page.fill("#text", text)
    page.click("#input .main")
    (tokens,) = tagforest.load("forest", store).tag_text(text, explain=True)
    paths = [[step for tree in token["reason"]["trees"] for step in tree["path"]] for token in tokens]
    steps = max(paths, key=len)
    assert steps
    page.locator(".word").nth(paths.index(steps)).click()
    expect(page.locator(".path .edge")).to_have_text([step["answer"] for step in steps])
    page.click("#curl")
    assert "$TAGFOREST_API_KEY" in page.inner_text("#command") and "sésame" not in page.content()
    keep(page, "tree")


def test_the_reference_lists_the_routes_and_sends_them(visit, server):
    page = visit(f"{server}/docs", viewport={"width": 360, "height": 720}, is_mobile=True)
    expect(page.locator("#routes summary").filter(has_text="/udpipe/process").first).to_be_visible()
    page.locator("#routes button").first.click()
    expect(page.locator("#routes pre").nth(1)).to_contain_text('"lemma": "wohnen"')
    expect(page.locator("#routes summary", has_text="TagReply")).to_be_visible()
    command = page.locator(".command").first.inner_text()
    shell = subprocess.run(command, shell=True, capture_output=True, check=True, env=os.environ | {"no_proxy": "*"})
    assert b'"wohnen"' in shell.stdout
    assert page.evaluate("[...document.querySelectorAll('html, .wide')].every(one => one.scrollWidth <= 360)")
    keep(page, "docs")
    described = page.locator("#routes > details", has_text="/models/{name}")
    described.locator("summary").first.click()
    described.locator("input").fill("el")
    described.locator("button.main").click()
    expect(described.locator("pre").last).to_contain_text('"language": "el"')


def test_the_report_shows_each_error_in_its_sentence(visit, store, write, run, tmp_path):
    gold = toy.sentences(30, seed=2)
    gold[4] = [*gold[4][:-1], gold[4][-1]._replace(upos="<i>"), toy.word("<script>", "x", "NOUN")]
    path = write(toy.conllu(gold), "gold.conllu")
    result = run("eval", path, "--model", "perceptron", "--store", store, "--report", "report.html", "--json")
    page = visit((tmp_path / "report.html").as_uri())
    expect(page.locator(".tile").first).to_contain_text(f"{json.loads(result.stdout)['tags']:.2f}")
    expect(page.locator("li", has=page.locator("mark", has_text="<script>"))).to_contain_text("(sentence 5)")
    assert "<i> tagged as PUNCT: 1" in page.locator("svg title").all_text_contents()
    assert page.locator("svg circle").count() and not page.locator("script, i").count()

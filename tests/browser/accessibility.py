"""Axe's serious findings on a page."""

from axe_playwright_python.sync_playwright import Axe

# Contrast takes most of Axe's time, and a page has thousands of texts in a few dozen looks.
_ONE_OF_EACH_LOOK = """() => {
    const behind = (element) => {
        if (!element) return "";
        const { backgroundColor, opacity } = getComputedStyle(element);
        const plain = backgroundColor === "rgba(0, 0, 0, 0)" && opacity === "1";
        return (plain ? "" : backgroundColor + opacity) + behind(element.parentElement);
    };
    const seen = new Set();
    for (const element of document.querySelectorAll("body *")) {
        const texts = [...element.childNodes].filter((node) => node.nodeType === Node.TEXT_NODE);
        if (!texts.some((text) => /\\w\\w/.test(text.data)) || !element.checkVisibility()) continue;
        const { color, fill, fontSize, fontWeight } = getComputedStyle(element);
        const region = element.closest("article, nav, footer")?.tagName;
        const look = [region, color, fill, fontSize, fontWeight, behind(element)].join();
        if (!seen.has(look)) element.setAttribute("data-look", "");
        seen.add(look);
    }
}"""
# Thousands of a page's elements are coloured words of code, or a chart's ticks, lines and dots.
_FEW_OF_EACH_KIND = """() => {
    const all = (selector) => document.querySelectorAll(selector);
    for (const word of all("pre span:not([data-look], :has([data-look]))")) {
        word.replaceWith(word.textContent);
    }
    for (const code of all("pre")) code.normalize();
    for (const mark of all("svg g > :is(path, line, text):nth-child(n+3):not([data-look])")) {
        mark.remove();
    }
}"""
# Preloading would fetch the style sheets, which a page opened from a folder may not do.
_RUN = """async () => {
    axe.configure({ rules: [{ id: "color-contrast", selector: "[data-look]" }] });
    const lesser = axe._audit.rules.filter((rule) => ["minor", "moderate"].includes(rule.impact));
    const rules = Object.fromEntries(lesser.map((rule) => [rule.id, { enabled: false }]));
    return (await axe.run({ rules, resultTypes: ["violations"], preload: false })).violations;
}"""


def serious_findings(page):
    """It thins the page out, so call it last."""
    for script in (Axe().axe_script, _ONE_OF_EACH_LOOK, _FEW_OF_EACH_KIND):
        page.evaluate(script)
    return [
        (each["id"], [node["html"][:120] for node in each["nodes"][:3]])
        for each in page.evaluate(_RUN)
        if each["impact"] in ("serious", "critical")
    ]

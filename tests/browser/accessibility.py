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
# Preloading would fetch the style sheets, which a page opened from a folder may not do.
_RUN = """async () => {
    const options = { resultTypes: ["violations"], preload: false };
    const most = await axe.run({ ...options, rules: { "color-contrast": { enabled: false } } });
    const contrast = await axe.run("[data-look]", { ...options, runOnly: ["color-contrast"] });
    return [...most.violations, ...contrast.violations];
}"""


def serious_findings(page):
    page.evaluate(Axe().axe_script)
    page.evaluate(_ONE_OF_EACH_LOOK)
    return [
        (each["id"], [node["html"][:120] for node in each["nodes"][:3]])
        for each in page.evaluate(_RUN)
        if each["impact"] in ("serious", "critical")
    ]

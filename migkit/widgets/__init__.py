"""Charts with controls: ipywidgets in JupyterLab, and plain HTML inputs in the built book."""

from migkit.widgets._control import Control
from migkit.widgets._explorer import Explorer
from migkit.widgets._prior_sliders import prior_sliders
from migkit.widgets._schedule import schedule_sliders

__all__ = ["Control", "Explorer", "prior_sliders", "schedule_sliders"]

"""A user's executed notebook, with what Jupyter renders and a book or a typesetter may trip over."""

import base64
import io

import nbformat
import numpy as np
import pandas as pd
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image

from lifelib.tables import escape

TITLE = r"R&D on *pumps* with $\beta<1$: a trial"
USERS_TEXT = r"""#set page(fill: red) $5 @lot <b>7</b> *x* _y_ // /* `z` \n ]) \begin{align}x\end{align} --- ~a~"""
WIDE = pd.DataFrame(np.arange(100_000, 103_600).reshape(90, 40), [f"unit{row}" for row in range(90)])
FORMULAS = r"""## Some formulas
$\newcommand{\E}{\mathbb{E}} \def\half#1{\frac{#1}{2}} \DeclareMathOperator*{\argmax}{arg\,max}$
Signs: θ̂ † ± → − ≤. It costs $5 or $10. Then \\(a_1 * b_1 * c\\) and $ \E[\half{x}] $ follow, by \eqref{eq:mean}:
\begin{align}
\mu &= \int_0^\infty S(t)\,dt % the mean
- 0 \tag{7}\label{eq:mean} \\
\hat\theta &= \argmax_\theta \Bigl\{\sum_{i=1}^n \ln f(t_i)\Bigr\} \tag{8}
\end{align}

\begin{equation*} f(x)=\begin{cases} {1 \over 2} & \text{if $x>0$} \\ {\rm se}(\bar x) & \text{otherwise} \end{cases}
\end{equation*}

$$
A=\begin{pmatrix} a & b \\ c & d \end{pmatrix},\quad \begin{aligned} x &= \sqrt[3]{y} \\ zz &= \binom nk \end{aligned}

+ \boxed{\mathbf{v}'\boldsymbol\beta} \tag{9}
$$

$$a=1$$ and $$\underbrace{|x|+\|y\|}_{\text{size}} \xrightarrow{d} \left(\frac ab\middle|c\right)$$

| norm | value |
|---|--:|
| $|x|$ | 12.5 |

> A quotation with $$x
> +y$$ in it.

<div class="alert alert-info">Within HTML, $\gamma^2$ too.</div>
"""
PROSE = """---
## Some prose
% is no comment, {sub}`this` is no role, ~~this~~ is struck, and https://example.org/pumps is a link.

(nor a target)=

- [x] done
- see [the formulas](#Some-formulas)
  1. nested

```unheard-of
kept $as$ typed
```

![attached](attachment:my%20pump.png) <img src="attachment:my pump.png" width="20"> ![beside](beside.png "A title")

---
"""


def picture(colour, size=(60, 40)):
    image = io.BytesIO()
    Image.new("RGB", size, colour).save(image, "png")
    return image.getvalue()


def shown(data):
    return new_output("display_data", {"text/plain": "<an object>", **data})


def write(folder, source, cells=None):
    """Make ``folder`` a run of the notebook ``source``."""
    attached = {"my pump.png": {"image/png": base64.b64encode(picture("red")).decode()}}
    grouped = pd.DataFrame({"lot": list("aab"), "side": list("xyx"), "hours": [1.5, 2.5, 3.5]}).groupby(["lot", "side"])
    drawing = '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40"><circle cx="20" cy="20" r="9"/></svg>'
    outputs = [
        new_output("stream", text=f"\x1b[31mprinted\x1b[0m {USERS_TEXT}\n{'long ' * 60}end\n{'w' * 200}\n"),
        shown({"text/markdown": f"Said {escape(USERS_TEXT)}"}),
        shown({"text/html": grouped.agg(["min", "max"]).to_html()}),
        shown({"text/html": WIDE.to_html()}),
        shown({"text/latex": r"$\displaystyle \frac{\omega}{2}$"}),
        shown({"image/png": base64.b64encode(picture("green", (2000, 300))).decode()}),
        shown({"image/svg+xml": drawing}),
        new_output("execute_result", {"text/plain": "[<matplotlib.lines.Line2D at 0x7f>]"}),
    ]
    cells = cells or [
        new_code_cell("import hidden_module"),
        new_markdown_cell(f"# {TITLE}\n### Late\n[gone](nowhere.txt)"),
        new_code_cell("seed = 1", metadata={"tags": ["parameters"]}),
        new_code_cell("seed = 4711", metadata={"tags": ["injected-parameters"]}),
        new_markdown_cell(FORMULAS),
        new_markdown_cell(PROSE, attachments=attached),
        new_code_cell("hidden_function()", outputs=outputs),
    ]
    record = {"parameters": {}, "sources": {"<notebook>": str(source)}}
    folder.mkdir(parents=True)
    source.parent.mkdir(parents=True, exist_ok=True)
    source.with_name("beside.png").write_bytes(picture("blue"))
    notebook = new_notebook(cells=cells, metadata={"language_info": {"name": "python"}, "lifelib": record})
    for path in (source, folder / "paper.ipynb"):
        nbformat.write(notebook, path)

// How a notebook looks on paper.

#let paper-size = (short: 210mm, long: 297mm)
#let margin = 22mm

#let paper(title, name, body) = {
  set document(title: name, date: none)
  set page(width: paper-size.short, height: paper-size.long, margin: margin, numbering: "1 / 1")
  set text(font: ("Libertinus Serif", "New Computer Modern Math", "DejaVu Sans"), size: 11pt, lang: "en", region: "gb")
  set par(justify: true, leading: 0.6em, spacing: 1em)
  set list(indent: 1em)
  set enum(indent: 1em)
  show heading: set block(above: 1.5em, below: 0.8em)
  show heading: set par(justify: false)
  show heading.where(level: 1): set text(size: 13pt)
  show heading.where(level: 2): set text(size: 11.5pt)
  set math.mat(column-gap: 1em, row-gap: 0.4em)
  show link: set text(fill: rgb("#1a4f8b"))
  show math.equation: set text(font: ("New Computer Modern Math", "Libertinus Serif"))
  // The text font would strike an accent through a tall letter.
  show regex("[\p{Greek}bdfhklt][\u{300}-\u{30c}]"): pair => {
    let (letter, mark) = pair.text.codepoints()
    $accent(upright(#symbol(letter)), mark)$
  }

  align(center, block(below: 2em, par(justify: false, text(size: 17pt, weight: "bold", hyphenate: false, title))))
  body
}

// Content at its own width, or shrunk to the width that there is.
#let at-most(room, body) = {
  let width = measure(body).width
  if width <= room { body } else { scale(room / width * 100%, reflow: true, box(width: width, body)) }
}

#let picture(path, width) = context {
  let drawn = image(path, width: width)
  if type(width) == ratio { return box(drawn) }
  let size = measure(drawn)
  let room = (width: paper-size.short - 2 * margin, height: paper-size.long - 2 * margin - 40mm)
  let natural = if path.ends-with(".pdf") { 0.8 } else { 1 } // a figure's type is then no larger than the caption's
  box(image(path, width: size.width * calc.min(natural, room.width / size.width, room.height / size.height)))
}

// A short one is centred.
#let as-caption(words) = align(center, block(align(left, text(size: 9.5pt, words))))

#let captioned(body, caption) = block(breakable: false, width: 100%, above: 1.4em, below: 1.4em, {
  align(center, body)
  if caption != none { block(above: 0.7em, width: 100%, as-caption(caption)) }
})

#let quotation(body) = block(inset: (left: 1em, y: 0.3em), stroke: (left: 1.5pt + luma(200)), body)

// Printed text keeps its lines as far as a smaller type allows.
#let listing(lines) = layout(room => {
  let body = raw(lines, block: true)
  set par(justify: false)
  text(size: 1em * calc.clamp(room.width / (measure(body).width + 2pt), 0.65, 1), body)
})

#let displayed(formula, tag) = layout(room => {
  let beside = if tag == none { 0pt } else { measure(tag).width + 8pt }
  let body = at-most(room.width - beside, math.equation(block: true, formula.body))
  let before = calc.min(beside, room.width - beside - measure(body).width)
  grid(columns: (before, 1fr, beside), align: (left, center + horizon, right + horizon), none, body, tag)
})

// Parts of formulas that Typst has no function for.
#let boxed(body) = box(stroke: 0.5pt, inset: 0.3em, $display(body)$)
#let phantom(body) = hide(body)
#let lines(..rows) = math.mat(
  delim: none,
  row-gap: 0.6em,
  ..rows.pos().map(row => (math.display(if type(row) == array { row.first() } else { row }),)),
)

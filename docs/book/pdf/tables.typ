// A table that is never cut off. It takes the first of these that it fits: the page, in ever smaller type; a page
// turned on its side; several parts, each with the columns that label the rows.

#import "style.typ": as-caption, margin, paper-size

#let sizes = (9pt, 8.5pt, 8pt, 7.5pt, 7pt)
#let gap = 0.7 // between columns, in ems
#let narrowed(ems) = calc.clamp(ems / 5, 5, 13) // a column whose longest cell would be so wide on one line
#let turned-margin = 14mm
#let longest-group = 8 // rows that are kept on one page

// The least and the most ems that each column can use.
#let widths(head, body, words) = {
  let ems(cell) = measure(text(size: 10pt, cell)).width / 10pt + 0.05
  let longest-word(cell) = ems({
    show " ": linebreak()
    cell
  })
  let widest(rows, column, how) = calc.max(0, ..rows.map(row => how(row.at(column))))
  words
    .enumerate()
    .map(((column, word)) => {
      let values = widest(body, column, ems)
      let least = calc.max(
        if word == none { values } else { calc.min(values, calc.max(1.1 * ems(word), narrowed(values))) },
        calc.min(widest(head, column, cell => longest-word(strong(cell))), 24),
      )
      (least: least + gap, most: calc.max(least, values, widest(head, column, cell => ems(strong(cell)))) + gap)
    })
}

#let least(columns) = columns.map(column => column.least).sum()

// Room to spare is shared by the square root of what each column lacks, so that a long note does not take it all.
#let shared(columns, room) = {
  let given = columns.map(column => column.least)
  for _ in columns {
    let lacks = columns.zip(given).map(((column, width)) => calc.max(column.most - width, 0))
    let (spare, total) = (room - given.sum(), lacks.map(calc.sqrt).sum())
    if spare < 0.01 or total == 0 { break }
    given = given.zip(lacks).map(((width, lack)) => width + calc.min(lack, spare * calc.sqrt(lack) / total))
  }
  let air = calc.clamp((room - given.sum()) / given.len(), 0, 0.8)
  given.map(width => width + air)
}

// The columns of each part, shared evenly among as few parts as will fit.
#let parts(columns, labels, room) = {
  let others = range(labels, columns.len())
  if others == () { return (range(columns.len()),) }
  for count in range(1, others.len() + 1) {
    let found = others.chunks(calc.ceil(others.len() / count)).map(part => range(labels) + part)
    if count == others.len() or found.all(part => least(part.map(at => columns.at(at))) <= room) { return found }
  }
}

// Rows in groups: one with no label of its own belongs to the row above.
#let groups(body, column) = {
  let found = ()
  for row in body {
    if found != () and row.at(column) == none { found.last().push(row) } else { found.push((row,)) }
  }
  found
}

// The runs of rows that a page break must not part: groups, or within a long one those of the next column.
#let kept(rows, column: 0) = for group in groups(rows, column) {
  if group.len() <= longest-group {
    (group,)
  } else if column + 1 < group.first().len() {
    kept(group, column: column + 1)
  } else {
    group.chunks(1)
  }
}

#let ruled(head, body, sides, ems, is-prose, note) = {
  let grouped = groups(body, 0)
  let cells = for (index, group) in grouped.enumerate() {
    if index > 0 and (is-prose or grouped.len() < body.len()) { (table.hline(stroke: 0.3pt + luma(190)),) }
    for rows in kept(group) {
      let is-long = is-prose and measure(block(width: 8em, rows.flatten().join())).height > 100mm // it may fill a page
      (table.cell(rowspan: rows.len(), breakable: is-long, rows.first().first()),)
      rows.map(row => row.slice(1)).flatten()
    }
  }
  table(
    columns: ems.map(width => width * 1em),
    align: (column, row) => sides.at(column) + if row < head.len() { bottom } else { top },
    inset: (x: gap / 2 * 1em, y: 0.36em),
    stroke: none,
    table.header(table.hline(stroke: 0.7pt), ..head.flatten().map(strong), table.hline(stroke: 0.4pt)),
    ..cells,
    table.hline(stroke: 0.7pt),
    ..if note != none {
      (table.footer(repeat: false, table.cell(colspan: ems.len(), align: left, inset: (top: 0.8em), note)),)
    },
  )
}

// Turned tables wait for the end of their section, so that they leave no half-empty pages within it.
#let waiting = state("waiting", ())
#let turned-count = counter("turned")

#let turned-tables = {
  context if waiting.get() != () { page(flipped: true, margin: (x: turned-margin, y: 17mm), waiting.get().join()) }
  waiting.update(())
}

#let postponed(name, body) = {
  waiting.update(tables => tables + (body,))
  context {
    let place = query(<turned>).at(turned-count.get().first(), default: none)
    if place != none { par(emph(link(place.location())[#name is on page #place.location().page().])) }
  }
  turned-count.step()
}

#let fitted-table(name: "", caption: none, note: none, head: (), body: (), labels: 1, sides: (), words: ()) = context {
  let columns = widths(head, body, words)
  let upright = paper-size.short - 2 * margin
  let is-turned = least(columns) * sizes.last() > upright
  let room = if is-turned { paper-size.long - 2 * turned-margin } else { upright }
  let size = sizes.find(size => least(columns) * size <= room)
  let pieces = if size == none { parts(columns, labels, room / sizes.at(2)) } else { (range(columns.len()),) }

  let whole = for (index, part) in pieces.enumerate() {
    let chosen(row) = part.map(at => row.at(at))
    let size = if size != none { size } else { calc.min(sizes.at(2), room / least(chosen(columns))) }
    let drawn = {
      set text(size: size)
      set par(justify: false, leading: 0.45em)
      let is-prose = words.any(word => word != none)
      let ems = shared(chosen(columns), room / size)
      ruled(head.map(chosen), body.map(chosen), chosen(sides), ems, is-prose, note)
    }
    block(width: 100%, above: 1.4em, below: 1.4em, breakable: measure(drawn).height > 50mm, {
      block(sticky: true, width: 100%, below: 0.8em, {
        if is-turned and index == 0 [#metadata(none)<turned>]
        as-caption(if index == 0 { caption } else { emph[#name, further columns.] })
      })
      align(center, drawn)
    })
  }
  if is-turned { postponed(name, whole) } else { whole }
}

// Draws the forms and tables that `component.py` describes, and sends back each edit.
// Text is only ever set as `textContent` or as a value, so a user's text is never read as HTML.

function element(tag, className = "", ...children) {
  const made = document.createElement(tag)
  made.className = className
  made.append(...children)
  return made
}

function setText(target, text) {
  if (target.textContent !== text) target.textContent = text
  target.hidden = !text
}

// Give `parent` one child for each item. A child that stays is kept, with its focus and its typing.
function keepInStep(parent, items, keyOf, create) {
  const old = new Map([...parent.children].map((child) => [child.itemKey, child]))
  const wanted = items.map((item, index) => {
    const itemKey = keyOf(item, index)
    return old.get(itemKey) ?? Object.assign(create(item, index), { itemKey })
  })
  for (const child of old.values()) if (!wanted.includes(child)) child.remove()
  wanted.forEach((child, index) => {
    if (parent.children[index] !== child) parent.insertBefore(child, parent.children[index] ?? null)
    child.show(items[index], index)
  })
}

// `options` are pairs of a value and its label.
function setOptions(list, options) {
  const signature = JSON.stringify(options)
  if (list.signature === signature) return
  list.signature = signature
  list.replaceChildren(...options.map(([value, label]) => new Option(label, value)))
}

let listCount = 0

// A box to type in, or a menu if the entry has choices.
function entryBox(entry, commit) {
  const control = element(entry.choices ? "select" : "input")
  const box = element("span", "entry", control)
  let suggestions = null
  let committed = ""
  control.autocomplete = "off"
  control.spellcheck = false
  control.addEventListener("change", () => commit((committed = control.value)))
  box.control = control
  box.show = (entry) => {
    if (entry.choices) setOptions(control, entry.choices)
    if (entry.suggestions && !suggestions) {
      box.append((suggestions = element("datalist")))
      control.setAttribute("list", (suggestions.id = `list${++listCount}`))
    }
    if (suggestions) setOptions(suggestions, entry.suggestions ?? [])
    const isBeingTyped = control.matches(":focus") && !entry.choices && control.value !== committed
    if (!isBeingTyped && control.value !== entry.text) control.value = entry.text
    if (!isBeingTyped) committed = entry.text
    control.placeholder = entry.placeholder ?? ""
    control.className = entry.state ?? ""
    control.readOnly = entry.isFixed ?? false
  }
  return box
}

const kindOfEntry = (entry) => (entry.choices ? "menu" : "text")

function smallButton(text, action) {
  const button = element("button", "", text)
  button.tabIndex = -1
  button.addEventListener("click", action)
  return button
}

function formField(field, send) {
  const box = entryBox(field, (text) => send({ action: "set", key: field.key, text }))
  const name = element("span", "name")
  const error = element("p", "error")
  const row = element("div", "field", element("label", "", name, box), error)
  row.show = (field) => {
    name.textContent = field.label
    name.title = field.help
    box.control.setAttribute("aria-label", field.label)
    box.show(field)
    setText(error, field.error)
  }
  return row
}

function form(send) {
  const fields = element("div")
  const more = element("select", "more")
  more.addEventListener("change", () => {
    send({ action: "add", key: more.value })
    more.value = ""
  })
  const body = element("div", "", fields, more)
  body.show = (block) => {
    const keyOf = (field) => `${field.key} ${kindOfEntry(field)}`
    keepInStep(fields, block.fields, keyOf, (field) => formField(field, send))
    setOptions(more, [["", "Add another value…"], ...block.more])
    more.setAttribute("aria-label", `Add to ${block.title}`)
    more.hidden = !block.more.length
  }
  return body
}

function gridCell(entry, row, column, send) {
  const box = entryBox(entry, (text) => send({ action: "type", row, column, text }))
  const cell = element("td", "", box)
  box.control.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "")
    if (!/[\t\r\n]/.test(text)) return
    event.preventDefault()
    box.control.blur()
    send({ action: "paste", row, column, text })
  })
  box.control.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return
    const below = cell.parentElement.nextElementSibling?.children[column]
    setTimeout(() => below?.querySelector("input, select").focus())
  })
  cell.show = (entry) => {
    box.control.setAttribute("aria-label", entry.label)
    box.show(entry)
  }
  return cell
}

function rowButtons(row, send) {
  const details = smallButton("⋯", () => send({ action: "details", row }))
  const remove = smallButton("✕", () => send({ action: "remove", row }))
  const cell = element("td", "buttons", details, remove)
  cell.show = ({ name, isBlank, hasDetails, canRemove }) => {
    for (const [button, title] of [[details, `More of ${name}`], [remove, `Remove ${name}`]]) {
      button.title = title
      button.setAttribute("aria-label", title)
    }
    details.hidden = isBlank || !hasDetails
    remove.hidden = isBlank || !canRemove
  }
  return cell
}

function gridRow(index, send) {
  const row = element("tr")
  row.show = (shown) => {
    const keyOf = (item, column) => (item === shown ? "buttons" : `${column} ${kindOfEntry(item)}`)
    const create = (item, column) =>
      item === shown ? rowButtons(index, send) : gridCell(item, index, column, send)
    keepInStep(row, [...shown.cells, shown], keyOf, create)
    row.className = shown.isChosen ? "chosen" : ""
  }
  return row
}

function gridHeading() {
  const [title, unit] = [element("span"), element("span", "unit")]
  const heading = element("th", "", title, unit)
  heading.show = (column) => {
    title.textContent = column.title
    unit.textContent = column.unit
    heading.title = column.help
    heading.style.width = column.width
  }
  return heading
}

function grid(send) {
  const [head, rows] = [element("tr"), element("tbody")]
  const body = element("div", "grid", element("table", "", element("thead", "", head), rows))
  body.show = (block) => {
    const buttons = { title: "", unit: "", help: "", width: block.hasDetails ? "38px" : "20px" }
    keepInStep(head, [...block.columns, buttons], (_, index) => index, gridHeading)
    const items = block.rows.map((row, index) => {
      const name = `${block.rowName} ${index + 1}`
      const labelled = (cell, column) => ({ ...cell, label: `${name}: ${block.columns[column].title}` })
      const { hasDetails, canRemove } = block
      return { ...row, name, hasDetails, canRemove, cells: row.cells.map(labelled) }
    })
    keepInStep(rows, items, (_, index) => index, (_, index) => gridRow(index, send))
  }
  return body
}

function section(block, sendEdit) {
  const send = (edit) => sendEdit({ ...edit, block: block.key })
  const title = element("summary")
  const [note, needed, error] = ["note", "needed", "error"].map((name) => element("p", name))
  const body = block.kind === "grid" ? grid(send) : form(send)
  const whole = element("details", "", title, note, body, needed, error)
  whole.open = block.isOpen
  whole.show = (block) => {
    whole.open ||= block.isOpen && !whole.wasOpen
    whole.wasOpen = block.isOpen
    setText(title, block.title)
    setText(note, block.note)
    setText(needed, block.needed)
    setText(error, block.error)
    body.show(block)
  }
  return whole
}

export function render({ model }) {
  const sheet = element("div", "sheet")
  let seen = JSON.parse(model.content).seen // the last edit that the server has answered
  let editCount = seen
  let unanswered = []

  // Panel keeps only the last of two quick changes, so each carries all that are not yet answered.
  function send(edit) {
    unanswered = unanswered.filter((each) => each.number > seen)
    unanswered.push({ ...edit, number: ++editCount })
    model.edits = [...unanswered]
  }

  function draw() {
    const content = JSON.parse(model.content)
    seen = content.seen
    if (seen < editCount) return // It would undo what was typed since.
    const keyOf = (block) => `${block.key} ${block.kind}`
    keepInStep(sheet, content.blocks, keyOf, (block) => section(block, send))
  }

  model.on("content", draw)
  draw()
  return sheet
}

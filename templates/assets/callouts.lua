-- In LaTeX a callout becomes a quotation, because Quarto's own form needs fonts that a small TeX installation lacks.

function Div(div)
  local is_callout = div.classes:find_if(function(name) return name:match("^callout%-") end)
  if is_callout and quarto.doc.is_format("latex") then
    return pandoc.BlockQuote({ pandoc.Para(pandoc.Strong(div.attributes.title)) } .. div.content)
  end
end

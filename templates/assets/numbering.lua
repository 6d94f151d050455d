-- Has Quarto number our tables, figures and equations R1, R2, and so on, to tell them from a paper's own.
-- Quarto takes such labels as a list, but does not accept one in its settings.

local MOST_LABELS = 500

function Meta(meta)
  local labels = pandoc.Inlines({})
  for number = 1, MOST_LABELS do
    labels:insert(pandoc.Str("R" .. number))
  end
  meta.crossref.labels = labels
  return meta
end

"""How results and progress reach a person. Import from its modules.

A result describes itself once, as the paragraphs and tables of `display`, which renders them as
text or HTML. `markup` exports the tables to Markdown and LaTeX, with `latex` to escape users' text.
`encodings` spells out characters that a stream cannot encode. `progress` shows a bar for slow work.
"""

"""Tables, figures and pages in every format, through Jinja and Quarto. No rule of judging is here."""

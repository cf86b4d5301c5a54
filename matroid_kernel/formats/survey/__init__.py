"""Surveys: one side's wishes, as forms export them and as people type them.

    a column for each choice     a list in one cell     a grid               a row for each pair
    Name,Choice 1,Choice 2       Name,Ranking           Name,Chess,Drama     Name,Club,Rank
    Ada,Chess,Drama              Ada,Chess;Drama        Ada,1,2              Ada,Chess,1

Reading has four steps, and only the second one guesses.

1. `responses` cuts the file into columns.
2. `guessing` completes a `Layout`, of which the options have stated a part. A guess needs evidence from the cells or
   the other files; a title is further evidence. Where two readings fit, the file is refused with the option for each.
3. `wishes` applies the layout, and accounts for every row.
4. `market` joins the wishes with the other files into a `Form`, from which `form` builds the market.
"""

"""Surveys: one side's wishes, as forms export them and as people type them. There are four layouts:

    a column for each choice     a ranking in one cell     a grid               a row for each pair
    Name,Choice 1,Choice 2       Name,Ranking              Name,Chess,Drama     Name,Club,Rank
    Ada,Chess,Drama              Ada,Chess;Drama           Ada,1,2              Ada,Chess,1

A column's role comes from its cells and from the other files. Its title is further evidence, and where the two conflict
the file is refused.

`responses` cuts the file into columns, `wishes` decides the layout and reads each person's list, and `market` joins
those lists with the files about the firms.
"""

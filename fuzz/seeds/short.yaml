blank: _
start state: a
table:
  a:
    1: {write: 0, R: a}
    _: {L: b}
  b:

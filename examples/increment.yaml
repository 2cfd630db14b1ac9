# Adds one to a binary number, and leaves the head on its first digit.
# expect: state done, tape "1100", head 0
input: '1011'
blank: ' '
start state: seek
table:
  seek:
    [0, 1]: R
    ' ': {L: carry}
  carry:
    1: {write: 0, L}
    [0, ' ']: {write: 1, L: back}
  back:
    [0, 1]: L
    ' ': {R: done}
  done:

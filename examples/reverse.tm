; Reverses a word of a's and b's. Each letter in turn is crossed out and carried to the far left.
; expect: state halt, tape "babaa", head 4

0       _ _ * halt
0       * * r next      ; the first letter stays where it is

next    x x r next
next    a x l carry-a
next    b x l carry-b
next    _ _ l clean

carry-a _ a r return
carry-a * * l *
carry-b _ b r return
carry-b * * l *

return  x x r next
return  * * r *

clean   x _ l clean
clean   * * * halt

; $INITIAL_TAPE: aabab

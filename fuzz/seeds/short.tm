0 1 _ r 0
0 _ 1 * halt

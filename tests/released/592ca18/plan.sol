Route #1: 4 3 2 1
Route #2: 5 6 7
Route #3: 8
Route #4: 10 9
Cost 328

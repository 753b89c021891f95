* More gates, from those of ../counter/cells.inc
.subckt xor a b y
x1 a b n1 nand
x2 a n1 n2 nand
x3 b n1 n3 nand
x4 n2 n3 y nand
.ends
.subckt full a b ci s co
x1 a b p xor
x2 p ci s xor
x3 a b g nand
x4 p ci t nand
x5 g t co nand
.ends

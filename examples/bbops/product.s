# (1 + 2X)(3 + 4X + 5X^2) modulo X^128 + 1 and the prime 7681, by transforms.
.format 1
.default log_n=7 modulus=7681

.define x      0:0:0          # bank:subarray:row
.define y      0:0:1
.define tables 0:0:16
.define back   0:0:24         # .twiddles puts the inverse's table 8 rows on
.define result 16:0:0         # in the next channel

.twiddles dst=tables
.write dst=x 1 2
.write dst=y 3 4 5

ntt  dst=x a=x b=tables
ntt  dst=y a=y b=tables imm=511   # R = 2^13 is 511 modulo 7681, and `mul` divides by it
mul  dst=x a=x b=y
intt dst=x a=x b=back
move dst=result a=x

.print  a=result count=5
.expect a=result 3 10 13 10 0

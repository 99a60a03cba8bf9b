.format 1
.machine stacks=2 channels_per_stack=16 aspect_ratio=4 adder_width=4096
.write log_n=7 dst=0:0:0 3 5 7
.write log_n=7 dst=0:0:1 10 20 30
add log_n=7 dst=0:0:2 a=0:0:0 b=0:0:1 modulus=786433
move log_n=7 dst=5:0:0 a=0:0:2
mul_const log_n=7 dst=5:0:1 a=5:0:0 modulus=786433 imm=3
.expect log_n=7 a=5:0:1 39 75 111

.format 1
.machine stacks=1 channels_per_stack=2 aspect_ratio=8 adder_width=1024
.default log_n=7 modulus=7681
.define x 0:1:0
.twiddles dst=0:0:16
.write dst=x 1, 2 0x3
ntt dst=x a=x b=16   # forward
mac_const dst=1 a=2 b=3 imm=5 width=20
mod_change dst=1 a=2 imm=257
automorph log_n=13 dst=0:2:0 a=0:2:32 imm=5
fused dst=0 a=1 imm=9
custom opcode=200 dst=0 a=1 b=2
move dst=16:0:0 a=x
.channel 1
signal channel=0 token=3
wait token=3 count=2
.store dst=0:5:0 count=2
neg dst=1 a=1
replay a=0:6:0 count=1
notify
.print a=x count=2
.expect a=x 1 2

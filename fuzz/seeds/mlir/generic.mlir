#r = #polynomial.ring<polynomialModulus = <1 + x**8>>
!c = !lwe.lwe_ciphertext<ring = #r>
!p = !lwe.lwe_plaintext<ring = #r>
"builtin.module"() ({
  "func.func"() <{function_type = (!c) -> !c, sym_name = "f"}> ({
  ^bb0(%x: !c):
    %k = "arith.constant"() <{value = dense<"0x0000803F00000040"> : tensor<1x2xf32>}> : () -> tensor<1x2xf32>
    %s = "tensor.extract_slice"(%k) <{static_offsets = array<i64: 0, 0>, static_sizes = array<i64: 1, 2>, static_strides = array<i64: 1, 1>}> : (tensor<1x2xf32>) -> tensor<2xf32>
    %w = "lwe.rlwe_encode"(%s) : (tensor<2xf32>) -> !p
    %a = "ckks.add_plain"(%x, %w) : (!c, !p) -> !c
    %b = "orion.linear_transform"(%a, %k) {diagonal_indices = array<i32: 1>} : (!c, tensor<1x2xf32>) -> !c
    "func.return"(%b) : (!c) -> ()
  }) : () -> ()
}) {scheme.requested_slot_count = 2 : i64} : () -> ()

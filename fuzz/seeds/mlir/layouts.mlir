!c = !lwe.lwe_ciphertext<ring = <1 + x**8>>
#a = #tensor_ext.layout<"{ [i, j] -> [ct, slot] : ct = i and (slot - j) mod 2 = 0 and 0 <= slot < 4 }">
#b = #tensor_ext.layout<"{ [i] -> [0, k] : exists (e: k = 2e + 1 and e = floor((i)/2)) }">
#c = #tensor_ext.layout<"{ [r, k] -> [ct = r, slot] : 3 >= slot >= k }">
func.func @f(%x: tensor<2x!c> {tensor_ext.original_type = #tensor_ext.original_type<originalType = tensor<2x2xf32>, layout = #a>}, %z: !c {client.enc_zero_arg})
    -> (!c {tensor_ext.original_type = #tensor_ext.original_type<originalType = tensor<3xf32>, layout = [#b, #c]>})
    attributes {heir.interface = {roles = ["entry"]}} {
  %i = arith.constant 1 : index
  %e = tensor.extract %x[%i] : tensor<2x!c>
  %y = ckks.add %e, %z : (!c, !c) -> !c
  return %y : !c
}

// A weighted mean of each sample and its two neighbours, squared, in HEIR's ckks dialect.
!z0 = !mod_arith.int<1099511480321 : i64>
!z1 = !mod_arith.int<1099510054913 : i64>
!z2 = !mod_arith.int<1099507695617 : i64>
#slots = #polynomial.ring<coefficientType = f64, polynomialModulus = <1 + x**16>>
#ring2 = #polynomial.ring<coefficientType = !rns.rns<!z0, !z1, !z2>, polynomialModulus = <1 + x**16>>
#ring1 = #polynomial.ring<coefficientType = !rns.rns<!z0, !z1>, polynomialModulus = <1 + x**16>>
#single = #lwe.inverse_canonical_encoding<scaling_factor = 40>
#double = #lwe.inverse_canonical_encoding<scaling_factor = 80>
#key = #lwe.key<>
!weights = !lwe.lwe_plaintext<plaintext_space = <ring = #slots, encoding = #single>>
!fresh = !lwe.lwe_ciphertext<plaintext_space = <ring = #slots, encoding = #single>,
    ciphertext_space = <ring = #ring2, encryption_type = mix>, key = #key>
!weighted = !lwe.lwe_ciphertext<plaintext_space = <ring = #slots, encoding = #double>,
    ciphertext_space = <ring = #ring2, encryption_type = mix>, key = #key>
!lowered = !lwe.lwe_ciphertext<plaintext_space = <ring = #slots, encoding = #single>,
    ciphertext_space = <ring = #ring1, encryption_type = mix>, key = #key>
!wide = !lwe.lwe_ciphertext<plaintext_space = <ring = #slots, encoding = #double>,
    ciphertext_space = <ring = #ring1, encryption_type = mix, size = 3>, key = #key>
!squared = !lwe.lwe_ciphertext<plaintext_space = <ring = #slots, encoding = #double>,
    ciphertext_space = <ring = #ring1, encryption_type = mix>, key = #key>

module {
  func.func @smooth(%signal: !fresh) -> !squared {
    %before = ckks.rotate %signal {static_shift = -1 : index} : !fresh
    %after = ckks.rotate %signal {static_shift = 1 : index} : !fresh
    %sides = ckks.add %before, %after : (!fresh, !fresh) -> !fresh
    %twice = ckks.add %signal, %signal : (!fresh, !fresh) -> !fresh
    %total = ckks.add %sides, %twice : (!fresh, !fresh) -> !fresh
    %quarters = arith.constant dense<0.25> : tensor<8xf64>
    %w = lwe.rlwe_encode %quarters {encoding = #single, ring = #slots} : tensor<8xf64> -> !weights
    %scaled = ckks.mul_plain %total, %w : (!fresh, !weights) -> !weighted
    %mean = ckks.rescale %scaled {to_ring = #ring1} : !weighted -> !lowered
    %product = ckks.mul %mean, %mean : (!lowered, !lowered) -> !wide
    %power = ckks.relinearize %product {from_basis = array<i32: 0, 1, 2>, to_basis = array<i32: 0, 1>}
        : (!wide) -> !squared
    return %power : !squared
  }
}

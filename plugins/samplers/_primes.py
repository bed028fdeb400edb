"""Factoring numbers of up to 64 bits."""

import itertools
import math

#: No composite number below 2^64 passes the Miller-Rabin test to all of these bases.
_BASES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)


def prime_factors(n: int) -> set[int]:
    if n == 1:
        return set()
    if n in _BASES or _is_large_prime(n):
        return {n}
    divisor = next((p for p in _BASES if n % p == 0), None) or _rho(n)
    return prime_factors(divisor) | prime_factors(n // divisor)


def _is_large_prime(n: int) -> bool:
    twos = ((n - 1) & (1 - n)).bit_length() - 1
    odd = (n - 1) >> twos
    return all(
        pow(base, odd, n) == 1 or any(pow(base, odd << k, n) == n - 1 for k in range(twos))
        for base in _BASES
    )


def _rho(n: int) -> int:
    """A proper divisor of a composite number, by Pollard's method."""
    constants = itertools.count(1)
    divisor = n
    while divisor == n:
        c, slow, fast, divisor = next(constants), 2, 2, 1
        while divisor == 1:
            slow = (slow * slow + c) % n
            fast = ((fast * fast + c) ** 2 + c) % n
            divisor = math.gcd(slow - fast, n)
    return divisor

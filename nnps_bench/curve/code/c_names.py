"""The names that a function cannot have in a file that is both C and C++."""

import re

_KEYWORDS = """
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t
    char32_t class co_await co_return co_yield compl concept const const_cast consteval constexpr
    constinit continue decltype default delete do double dynamic_cast else enum explicit export
    extern false float for friend goto if inline int linux long main mutable namespace new noexcept
    not not_eq nullptr operator or or_eq private protected public register reinterpret_cast requires
    restrict return short signed sizeof static static_assert static_cast std struct switch template
    this thread_local throw true try typedef typeid typename typeof typeof_unqual union unix
    unsigned using virtual void volatile wchar_t while xor xor_eq
"""
# A compiler may put its own version of a library function in place of a call, whatever the file
# defines. These come in one version for each floating type, and many in one for complex numbers.
_MATHEMATICS = """
    acos acosh asin asinh atan atan2 atanh cabs cacos cacosh carg casin casinh catan catanh cbrt
    ccos ccosh ceil cexp cimag clog clog10 conj copysign cos cosh cpow cproj creal csin csinh csqrt
    ctan ctanh drem erf erfc exp exp10 exp2 expm1 fabs fdim finite floor fma fmax fmin fmod frexp
    gamma hypot ilogb isinf isnan j0 j1 jn ldexp lgamma llrint llround log log10 log1p log2 logb
    lrint lround modf nan nearbyint nextafter nexttoward pow pow10 remainder remquo rint round
    roundeven scalb scalbln scalbn signbit significand sin sincos sinh sqrt tan tanh tgamma trunc y0
    y1 yn
"""
_LIBRARY = """
    abort abs aligned_alloc alloca bcmp bcopy bzero calloc dcgettext dgettext execl execle execlp
    execv execve execvp exit feclearexcept fegetenv fegetexceptflag fegetround feholdexcept
    feraiseexcept fesetenv fesetexceptflag fesetround fetestexcept feupdateenv ffs ffsimax ffsl
    ffsll fork fprintf fputc fputs free fscanf fwrite gettext imaxabs index isalnum isalpha isascii
    isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper iswalnum iswalpha
    iswblank iswcntrl iswdigit iswgraph iswlower iswprint iswpunct iswspace iswupper iswxdigit
    isxdigit labs llabs malloc memchr memcmp memcpy memmove mempcpy memset posix_memalign printf
    putc putchar puts realloc rindex scanf snprintf sprintf sscanf stpcpy stpncpy strcasecmp strcat
    strchr strcmp strcpy strcspn strdup strfmon strftime strlen strncasecmp strncat strncmp strncpy
    strndup strnlen strpbrk strrchr strspn strstr time toascii tolower toupper towlower towupper
    vfprintf vfscanf vprintf vscanf vsnprintf vsprintf vsscanf
"""
_OF_MATH_H = r"""
    FP_[A-Z0-9_]+ HUGE_VAL[FL]? INFINITY MATH_ERR(?:NO|EXCEPT) NAN NULL
    M_(?:[12]_PI|2_SQRTPI|E|LN10|LN2|LOG10E|LOG2E|PI|PI_[24]|SQRT1_2|SQRT2) double_t float_t
    fpclassify is(?:finite|greater|greaterequal|less|lessequal|lessgreater|normal|unordered)
    math_errhandling signgam
"""
_TAKEN = re.compile(
    "|".join(
        [
            *_KEYWORDS.split(),
            rf"(?:{'|'.join(_MATHEMATICS.split())})(?:[fl]|[fd](?:16|32|64|128)x?)?(?:_r)?",
            rf"(?:{'|'.join(_LIBRARY.split())})(?:_unlocked)?",
            *_OF_MATH_H.split(),
        ]
    )
)


def is_taken(name: str) -> bool:
    return bool(_TAKEN.fullmatch(name))

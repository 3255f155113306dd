"""One lopsided antenna, 14 dBi, in each format: strong on its right, and tilted 5 degrees down."""

import numpy as np


def horizontal_db(clockwise_deg):
    return np.interp(clockwise_deg % 360, [0, 90, 180, 270, 360], [0, 3, 25, 18, 0])


def vertical_db(up_deg):
    return min(abs(up_deg + 5) * 0.6, 25)


def planet():
    # The horizontal cut is taken at the horizon, so it holds the tilt's 3 dB.
    return "\n".join(
        [
            "NAME Lopsided\nFREQUENCY 900\nGAIN 11.85\nTILT ELECTRICAL\nHORIZONTAL 360",
            *(f"{a} {horizontal_db(a) + 3:.2f}" for a in range(360)),
            "VERTICAL 360",
            *(f"{a} {vertical_db(-((a + 180) % 360 - 180)):.2f}" for a in range(360)),
        ]
    )


def radio_mobile():
    values = [*map(horizontal_db, range(360)), *(vertical_db(90 - a) for a in range(360))]
    return "\r\n".join(f"{-value:.2f}".replace(".", ",") for value in values)


def splat_az():
    return "0\n" + "".join(f"{a} {10 ** (-horizontal_db(a) / 20):.5f}\n" for a in range(360))


def splat_el():
    return "0 0\n" + "".join(f"{a} {10 ** (-vertical_db(-a) / 20):.5f}\n" for a in range(-10, 91))


def nsma():
    def cut(plane, polarisation, loss_db):
        points = "".join(f"{a},{-loss_db(a):.2f},\n" for a in range(-179, 181))
        return f"PATCUT:,{plane}\nPOLARI:,{polarisation}\nNUPOIN:,360\nFSTLST:,-179,180\n{points}"

    return (
        "REVNUM:,TIA/EIA-804-B\nMODNUM:,Lopsided\nGUNITS:,DBD/DBR\nMDGAIN:,11.85\nPATFRE:,900\n"
        + cut("H", "H/V", lambda a: 30)
        + cut("H", "V/V", horizontal_db)
        + cut("V", "V/V", vertical_db)
        + "PATFRE:,1800\n"
        + cut("AZ", "V/V", lambda a: 0)
        + cut("EL", "V/V", lambda a: 0)
        + "ENDFIL:,EOF\n"
    )


TEXTS = {"msi": planet(), "ant": radio_mobile(), "az": splat_az(), "el": splat_el(), "adf": nsma()}

package grid

import (
	"math"
	"math/cmplx"
)

const degree = math.Pi / 180

// ellipsoid has a semi-major axis in metres, and a flattening.
type ellipsoid struct{ a, f float64 }

func bessel() ellipsoid { return ellipsoid{6377397.155, 1 / 299.1528128} }
func grs80() ellipsoid  { return ellipsoid{6378137, 1 / 298.257222101} }

// projection is a transverse Mercator, by Krüger's series to the third order,
// which is good to a millimetre.
type projection struct {
	ellipsoid
	meridian, scale, falseEasting float64
}

// constants returns the third flattening, and the metres in a radian of the meridian.
func (p projection) constants() (n, radius float64) {
	n = p.f / (2 - p.f)
	return n, p.scale * p.a / (1 + n) * (1 + n*n/4 + n*n*n*n/64)
}

func sineSeries(z complex128, coefficients ...float64) (sum complex128) {
	for i, c := range coefficients {
		sum += complex(c, 0) * cmplx.Sin(complex(float64(2*i+2), 0)*z)
	}
	return sum
}

func (p projection) forward(lat, lon float64) (east, north float64) {
	n, radius := p.constants()
	e := math.Sqrt(p.f * (2 - p.f))
	sinLat := math.Sin(lat * degree)
	t := math.Sinh(math.Atanh(sinLat) - e*math.Atanh(e*sinLat))
	sinLon, cosLon := math.Sincos((lon - p.meridian) * degree)
	z := complex(math.Atan2(t, cosLon), math.Atanh(sinLon/math.Hypot(1, t)))
	z += sineSeries(z, n/2-2*n*n/3+5*n*n*n/16, 13*n*n/48-3*n*n*n/5, 61*n*n*n/240)
	return p.falseEasting + radius*imag(z), radius * real(z)
}

func (p projection) inverse(east, north float64) (lat, lon float64) {
	n, radius := p.constants()
	z := complex(north/radius, (east-p.falseEasting)/radius)
	z -= sineSeries(z, n/2-2*n*n/3+37*n*n*n/96, n*n/48+n*n*n/15, 17*n*n*n/480)
	conformal := math.Asin(math.Sin(real(z)) / math.Cosh(imag(z)))
	lat = conformal + real(sineSeries(complex(conformal, 0), 2*n-2*n*n/3-2*n*n*n, 7*n*n/3-8*n*n*n/5, 56*n*n*n/15))
	return lat / degree, p.meridian + math.Atan2(math.Sinh(imag(z)), math.Cos(real(z)))/degree
}

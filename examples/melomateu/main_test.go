package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/internal/example/demo/demotest"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func Example() {
	if err := new(settings).run(context.Background(), os.Stdout, demo.Env{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Moran's I of the rates
	// year        I      p  influential sites
	// 1982    0.392  0.000  WY HH, UT LH, OK HH, NM HH
	// 1983    0.415  0.000  MT HH, WY HH, UT LH, NM HH
	// 1984    0.453  0.000  CT LL, RI LL, UT LH, DE HL, NM HH
	// 1985    0.408  0.000  UT LH, NM HH, SC HH
	// 1986    0.443  0.000  WY HH, UT LH, SC HH
	// 1987    0.348  0.000  UT LH, NM HL, SC HH
	// 1988    0.294  0.001  VT HL
	//
	// Working correlation
	// form             QSTIC  deviance
	// independence   11800.6    9789.4
	// 1-dependence    9764.0    8463.3
	// warning: the estimated banded correlation was singular or not positive definite, and was shrunk towards independence
	// exchangeable   19194.7   16629.1
	// warning: the effective number of sites is only 4.0 for beer_tax, so the sandwich standard errors may be too small; use ModelBased
	// AR(1)          13103.0   11332.4
	// unstructured   13296.7   10642.0
	// warning: the estimated unstructured correlation was singular or not positive definite, and was shrunk towards independence
	//
	// Tables 1 and 2, with the paper's 0/1 weights
	// The column "paper" is of other data, unless you gave its own: Colombia, from 2003 to 2009.
	// term                plug-in  std err  Wald       p  reduced form  std err   Wald        p    paper
	// psi[1982]            0.0160   0.0578   0.1  0.7818        0.1579   0.0151  109.2  <0.0001   0.1932
	// psi[1983]            0.0547   0.0584   0.9  0.3494        0.1434   0.0214   44.9  <0.0001   0.1839
	// psi[1984]            0.0589   0.0595   1.0  0.3225        0.1555   0.0174   79.6  <0.0001   0.1897
	// psi[1985]            0.0484   0.0536   0.8  0.3671        0.1508   0.0190   63.1  <0.0001   0.1917
	// psi[1986]            0.0400   0.0581   0.5  0.4905        0.1514   0.0186   66.4  <0.0001   0.1659
	// psi[1987]            0.0281   0.0613   0.2  0.6464        0.1630   0.0139  137.0  <0.0001   0.1980
	// psi[1988]           -0.0223   0.0637   0.1  0.7263        0.1366   0.0234   34.1  <0.0001   0.1737
	// intercept            1.4735   0.9168   2.6  0.1080        1.6425   0.6276    6.8   0.0089  -0.8480
	// beer_tax[1982]       0.0620   0.1930   0.1  0.7479       -0.0957   0.1602    0.4   0.5504
	// beer_tax[1983]       0.0812   0.1588   0.3  0.6088       -0.0154   0.1324    0.0   0.9077
	// beer_tax[1984]       0.1075   0.1545   0.5  0.4867       -0.0351   0.1633    0.0   0.8300
	// beer_tax[1985]       0.1118   0.1451   0.6  0.4408       -0.0509   0.1785    0.1   0.7755
	// beer_tax[1986]       0.1339   0.1351   1.0  0.3219       -0.0166   0.1820    0.0   0.9273
	// beer_tax[1987]       0.1330   0.0992   1.8  0.1802       -0.1370   0.3085    0.2   0.6569
	// beer_tax[1988]       0.1612   0.0868   3.4  0.0635        0.0053   0.2423    0.0   0.9826
	// unemployment[1982]  -0.0349   0.0266   1.7  0.1889       -0.0386   0.0340    1.3   0.2561
	// unemployment[1983]  -0.0162   0.0197   0.7  0.4120       -0.0133   0.0192    0.5   0.4886
	// unemployment[1984]  -0.0215   0.0265   0.7  0.4169       -0.0217   0.0263    0.7   0.4095
	// unemployment[1985]  -0.0167   0.0315   0.3  0.5971       -0.0164   0.0275    0.4   0.5515
	// unemployment[1986]  -0.0112   0.0271   0.2  0.6785       -0.0169   0.0283    0.4   0.5496
	// unemployment[1987]  -0.0122   0.0372   0.1  0.7430       -0.0110   0.0334    0.1   0.7406
	// unemployment[1988]  -0.0053   0.0425   0.0  0.9000       -0.0028   0.0358    0.0   0.9386
	// income[1982]        -0.0510   0.0466   1.2  0.2731       -0.0393   0.0338    1.4   0.2452
	// income[1983]        -0.0625   0.0467   1.8  0.1808       -0.0605   0.0319    3.6   0.0575
	// income[1984]        -0.0562   0.0451   1.6  0.2131       -0.0512   0.0319    2.6   0.1080
	// income[1985]        -0.0571   0.0414   1.9  0.1680       -0.0528   0.0276    3.7   0.0560
	// income[1986]        -0.0589   0.0437   1.8  0.1775       -0.0551   0.0293    3.5   0.0605
	// income[1987]        -0.0558   0.0432   1.7  0.1969       -0.0557   0.0297    3.5   0.0610
	// income[1988]        -0.0564   0.0398   2.0  0.1559       -0.0563   0.0268    4.4   0.0361
	// pi[1982]             0.0537   0.0514   1.1  0.2954       -0.0901   0.0849    1.1   0.2884   0.0428
	// pi[1983]             0.0351   0.0605   0.3  0.5618       -0.0514   0.0752    0.5   0.4945   0.0119
	// pi[1984]             0.0242   0.0540   0.2  0.6535       -0.0649   0.0819    0.6   0.4284   0.0211
	// pi[1985]             0.0133   0.0516   0.1  0.7968       -0.0758   0.0808    0.9   0.3485  -0.0100
	// pi[1986]             0.0222   0.0369   0.4  0.5461       -0.0442   0.0798    0.3   0.5796  -0.0293
	// pi[1987]             0.0129   0.0328   0.2  0.6938       -0.0674   0.0955    0.5   0.4803  -0.0449
	// pi[1988]             0.0057   0.0341   0.0  0.8666       -0.0601   0.0890    0.5   0.4995   0.0188
	// scale               34.7481                              61.7498                            0.6150
	// pseudo-R²            0.3867                               0.1272                            0.6985
	// converged              true                                 true
	// warning, plug-in: the effective number of sites is only 3.6 for beer_tax[1982], 4.3 for beer_tax[1983], 4.7 for beer_tax[1984], so the sandwich standard errors may be too small; use ModelBased, with the Exchangeable correlation if sites differ in level
	// warning, reduced form: the effective number of sites is only 3.8 for beer_tax[1983], 4.3 for beer_tax[1982], 4.4 for beer_tax[1986], 4.4 for beer_tax[1984], 4.9 for beer_tax[1985], so the sandwich standard errors may be too small; use ModelBased, with the Exchangeable correlation if sites differ in level
	//
	// Tables 1 and 2, with row-standardised weights
	// term                plug-in  std err   Wald        p  reduced form  std err   Wald        p
	// psi[1982]           -1.2977   0.2764   22.0  <0.0001        0.4780   0.1501   10.1   0.0015
	// psi[1983]           -0.9831   0.3041   10.4   0.0012        0.4962   0.1477   11.3   0.0008
	// psi[1984]           -1.3014   0.2846   20.9  <0.0001        0.5392   0.1398   14.9   0.0001
	// psi[1985]           -1.0899   0.2808   15.1   0.0001        0.5164   0.1403   13.5   0.0002
	// psi[1986]           -0.8320   0.3101    7.2   0.0073        0.5821   0.1297   20.2  <0.0001
	// psi[1987]           -0.8778   0.3171    7.7   0.0056        0.4346   0.1591    7.5   0.0063
	// psi[1988]           -0.7973   0.2884    7.6   0.0057        0.1918   0.1861    1.1   0.3028
	// intercept            0.8677   0.2096   17.1  <0.0001        0.5158   0.5069    1.0   0.3089
	// beer_tax[1982]      -0.0099   0.0370    0.1   0.7888        0.0042   0.0319    0.0   0.8959
	// beer_tax[1983]       0.0167   0.0302    0.3   0.5815        0.0122   0.0242    0.3   0.6156
	// beer_tax[1984]       0.0288   0.0274    1.1   0.2935        0.0187   0.0210    0.8   0.3743
	// beer_tax[1985]       0.0253   0.0316    0.6   0.4239        0.0153   0.0292    0.3   0.6005
	// beer_tax[1986]       0.0141   0.0318    0.2   0.6570        0.0230   0.0492    0.2   0.6402
	// beer_tax[1987]       0.0218   0.0367    0.4   0.5514        0.0224   0.0732    0.1   0.7593
	// beer_tax[1988]       0.0714   0.0320    5.0   0.0257        0.0640   0.0700    0.8   0.3612
	// unemployment[1982]  -0.0179   0.0090    3.9   0.0475       -0.0150   0.0099    2.3   0.1303
	// unemployment[1983]  -0.0161   0.0069    5.5   0.0194       -0.0110   0.0081    1.9   0.1730
	// unemployment[1984]  -0.0258   0.0127    4.1   0.0427       -0.0141   0.0099    2.0   0.1552
	// unemployment[1985]  -0.0219   0.0109    4.1   0.0440       -0.0142   0.0114    1.5   0.2147
	// unemployment[1986]  -0.0231   0.0115    4.1   0.0439       -0.0115   0.0129    0.8   0.3709
	// unemployment[1987]  -0.0270   0.0145    3.5   0.0627       -0.0146   0.0196    0.6   0.4576
	// unemployment[1988]  -0.0194   0.0144    1.8   0.1789       -0.0063   0.0185    0.1   0.7322
	// income[1982]        -0.0513   0.0115   20.0  <0.0001       -0.0269   0.0285    0.9   0.3452
	// income[1983]        -0.0502   0.0105   22.9  <0.0001       -0.0288   0.0289    1.0   0.3186
	// income[1984]        -0.0459   0.0106   18.6  <0.0001       -0.0279   0.0280    1.0   0.3189
	// income[1985]        -0.0466   0.0106   19.3  <0.0001       -0.0274   0.0272    1.0   0.3137
	// income[1986]        -0.0459   0.0098   22.1  <0.0001       -0.0272   0.0264    1.1   0.3013
	// income[1987]        -0.0428   0.0096   20.0  <0.0001       -0.0250   0.0237    1.1   0.2908
	// income[1988]        -0.0408   0.0095   18.4  <0.0001       -0.0241   0.0221    1.2   0.2750
	// pi[1982]             0.9234   0.0593  242.5  <0.0001        0.9491   0.0842  127.0  <0.0001
	// pi[1983]             0.8631   0.0596  210.0  <0.0001        0.9247   0.1281   52.1  <0.0001
	// pi[1984]             0.8826   0.0634  194.0  <0.0001        0.9263   0.1263   53.8  <0.0001
	// pi[1985]             0.8544   0.0752  128.9  <0.0001        0.9229   0.1524   36.7  <0.0001
	// pi[1986]             0.8767   0.0900   94.8  <0.0001        0.8966   0.2185   16.8  <0.0001
	// pi[1987]             0.8392   0.0921   83.0  <0.0001        0.8827   0.3119    8.0   0.0047
	// pi[1988]             0.7005   0.0886   62.5  <0.0001        0.7643   0.2948    6.7   0.0095
	// scale               21.4267                                25.4264
	// pseudo-R²            0.4641                                 0.4301
	// converged              true                                   true
	//
	// Is a coefficient of the reduced form the same in all years?
	// pi             Wald =   4.6 on 6 df, p = 0.594
	// psi            Wald =   3.4 on 6 df, p = 0.764
	// beer_tax       Wald =   6.1 on 6 df, p = 0.407
	// unemployment   Wald =   4.7 on 6 df, p = 0.587
	// income         Wald =   1.0 on 6 df, p = 0.985
	//
	// Coefficients common to all years: Poisson family, log link, independence correlation
	// reduced-form GEE with Mancl-DeRouen standard errors
	// 336 observations at 48 sites
	//
	// term          estimate  std err        p
	// intercept       0.4559   0.4182   0.2756
	// beer_tax        0.0270   0.0296   0.3624
	// unemployment   -0.0115   0.0098   0.2388
	// income         -0.0239   0.0207   0.2486
	// pi              0.9058   0.1180  <0.0001
	// psi             0.6254   0.0445  <0.0001
	//
	// scale 32.5225, QSTIC 11800.59, pseudo-R² 0.9486
	//
	// Whitened residuals
	// test          statistic       p
	// Shapiro-Wilk     0.9921  0.0721
	// Bartlett         3.4314  0.7531
	// Levene           0.7220  0.6322
	// Moran[1982]     -0.0698  0.6193
	// Moran[1983]     -0.0882  0.4931
	// Moran[1984]     -0.1566  0.1659
	// Moran[1985]     -0.1402  0.2194
	// Moran[1986]     -0.0712  0.6055
	// Moran[1987]     -0.0745  0.5816
	// Moran[1988]     -0.0993  0.4255
	// For Colombia the paper has p = 0.70 (Shapiro-Wilk), 0.59 (Bartlett) and 0.65 (Levene).
	// Random against fixed site effects: statistic = 1.2944, df = 3, p = 0.7305
	//
	// With site and year effects
	// test          statistic       p
	// error            2.5159  0.1127
	// lag              2.1007  0.1472
	// robust error     0.4390  0.5076
	// robust lag       0.0238  0.8774
	// both             2.5397  0.2809
	//
	// Poisson family, log link, independence correlation
	// reduced-form GEE with Mancl-DeRouen standard errors
	// 336 observations at 48 sites with fixed effects
	//
	// term          estimate  std err        p
	// beer_tax       -0.2313   0.2077   0.2655
	// unemployment   -0.0351   0.0075  <0.0001
	// income          0.0404   0.0354   0.2548
	// period=1983    -0.0462   0.0191   0.0154
	// period=1984    -0.1140   0.0380   0.0027
	// period=1985    -0.1570   0.0533   0.0032
	// period=1986    -0.1410   0.0531   0.0079
	// period=1987    -0.1910   0.0783   0.0148
	// period=1988    -0.2302   0.0877   0.0087
	// pi              0.0439   0.3352   0.8959
	// psi             0.1429   0.0791   0.0710
	//
	// scale 2.7339, QSTIC 862.78, pseudo-R² 0.9947
	//
	// Impacts on the log rate
	// term                   estimate  std err        p
	// direct beer_tax         -0.2314   0.2073   0.2642
	// direct unemployment     -0.0351   0.0075  <0.0001
	// direct income            0.0404   0.0353   0.2526
	// indirect beer_tax       -0.0105   0.0805   0.8961
	// indirect unemployment   -0.0016   0.0125   0.8984
	// indirect income          0.0018   0.0137   0.8933
	// total beer_tax          -0.2419   0.2046   0.2372
	// total unemployment      -0.0367   0.0119   0.0021
	// total income             0.0422   0.0312   0.1758
	//
	// Held-out sites in 1988
	// site    actual predicted  95% interval
	// WA       778.0    1034.3   642.0 to 1575.7
	// OR       677.0     620.3   395.7 to  922.9
	// IN      1101.0    1015.0   662.1 to 1486.0
	// KY       838.0     753.2   490.7 to 1102.8
	// AL      1023.0    1114.8   737.4 to 1614.3
	// Over all years the intervals hold 35 of 35 values.
	//
	// Mean: Poisson family, log link, independence correlation
	// reduced-form GEE with Mancl-DeRouen standard errors
	// 336 observations at 48 sites
	//
	// term          estimate  std err        p
	// intercept       0.5891   0.3861   0.1271
	// beer_tax        0.0215   0.0276   0.4363
	// unemployment   -0.0149   0.0096   0.1220
	// income         -0.0302   0.0188   0.1088
	// pi              0.8774   0.0982  <0.0001
	// psi             0.5965   0.0469  <0.0001
	//
	// scale 1.1046, QSTIC 412.00, pseudo-R² 0.9474
	//
	// Dispersion: gamma family, log link, independence correlation
	// GEE with Mancl-DeRouen standard errors
	// 336 observations at 48 sites
	//
	// term          estimate  std err       p
	// intercept       2.0603   1.6017  0.1983
	// beer_tax       -0.4236   0.2746  0.1230
	// unemployment    0.0507   0.0489  0.2997
	// income          0.0782   0.0892  0.3805
	//
	// scale 2.1614, QSTIC 752.42, pseudo-R² 0.0142
	//
	// extended quasi-likelihood -2111.18
	// with a constant dispersion -2123.07
}

func TestFigures(t *testing.T) {
	testkit.MonteCarlo(t)
	demotest.Figures(t, new(settings).run, "rates", "quintiles", "moran", "quadrants", "influential", "local",
		"fitted", "pearson", "deviance", "diagnostics")
}

func TestQuintilesShareTiesAndKeepGaps(t *testing.T) {
	got := quintilesOf([]float64{9, 0, 0, 0, 4, 5, math.NaN(), 6, 7, 8, 3})
	if want := "[5 1 1 1 3 3 NaN 4 4 5 2]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func parse(args string) *settings {
	s, flags := new(settings), flag.NewFlagSet("melomateu", flag.ContinueOnError)
	s.define(flags)
	testkit.Must(0, flags.Parse(strings.Fields(args)))
	return s
}

func TestOwnTableAndMap(t *testing.T) {
	t.Chdir("../../data")
	const crime = "-csv nc_crime.csv -map nc.geojson -site fips "
	var out strings.Builder
	a := testkit.Must(parse(crime + "-y crimes_per_1000 -x arrest,density").load(&out))
	testkit.Must(0, a.explore(t.Context(), &out))
	// The table lacks ten of the map's counties.
	for _, phrase := range []string{"10 of the map's 100", "1981    0.085  0.190", "1987   -0.011  0.997"} {
		if !strings.Contains(out.String(), phrase) || a.outlines == nil {
			t.Errorf("no %q, or no outlines, in\n%s", phrase, &out)
		}
	}
	for args, phrase := range map[string]string{
		"-map nc.geojson":             "go together",
		crime + "-x arrest":           "-y must name one of the table's variables: arrest,",
		crime + "-y arrest":           "-x must",
		crime + "-y arrest -x height": "height",
		"-per -1":                     "must be positive",
		"-csv nc_crime.csv -map us48.gal -site fips": "id",
	} {
		if _, err := parse(args).load(&out); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%s gives %v, want %q", args, err, phrase)
		}
	}
}

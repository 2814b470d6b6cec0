import type { RecordKind } from '../../market/rows.js';
import type { Role } from './layout.js';

/** Column names by role, the surest first. Case, accents, spaces and punctuation do not matter. */
type Vocabulary = Partial<Record<Role, string>>;

const TIME = `timestamp datetime opentime starttime windowstart tsepochms tsevent ts unix unixtime unixtimestamp epoch
  gmttime localtime tradetime transacttime eventtime timeperiodstart candlebegintime bartime timebarstart createdtime time
  date dates date1 dtyyyymmdd dtyymmdd tradedate
  tradingdate tradingday traddt day start begin t dt d index period
  datum zeit uhrzeit zeitstempel fecha hora fechahora data dataehora ora heure horodatage tijd tid czas tarih saat
  дата время датаивремя 日期 时间 時間 日期时间 交易日期 交易时间 日付 日付け 日時 時刻 날짜 일자 시간
  ngày ngàygiaodịch thờigian tanggal waktu tarikh วันที่ เวลา dato päivä päivämäärä giorno handelstag séance datapregão 年月日 거래일 일시 交易日`;

/** Beside another time column, these are more often a counter or a bar length. */
export const WEAK_TIME_NAMES = 'index period day d';

const SYMBOL = `symbol ticker stockticker tradingsymbol tickersymbol tckrsymb sym secid tscode pair currencypair
  ric instid sccode scripcode ativo  symbole simbolo kürzel тикер 代码 股票代码 证券代码 銘柄コード 종목코드
  mã mãck mãcp kodesaham หลักทรัพย์ sembol hissekodu walor 證券代號 股票代號 合约代码 단축코드 티커 indexname`;

/** These name the symbol only where the values look like tickers. */
export const WEAK_SYMBOL_NAMES =
  'code instrument instrumentname scrip stock security asset contract product productid market name s t kode kod código codice コード';

/** Columns that tell apart the listings or contracts which share one symbol. */
export const LISTING_NAMES =
  'series sctysrs expiry expirydt expirydate expiration xprydt strike strikepr strikeprice strkpric instrumentid assetid';

const VOLUME = `quantidade volume vol basevolume realvolume periodvolume totalvolume tradedvolume totaltradedquantity tottrdqty ttltrdqnty ttltradgvol
  sharestraded noofshares quantity qty tickvolume tickvol acvoluns v
  volumen stück stücke volumi wolumen wol hacim hac volym objem объем объём 成交量 交易量 出来高 거래량
  kl klgd khốilượng ปริมาณ volyymi volum omsattantal antal aantal stückzahl titres quantité quantità cantidad títulos miktar adet lembar
  количество 成交股數 成交数量 成交數量 売買高 누적거래량 noofshrs`;

export const VOCABULARY: Record<RecordKind, Vocabulary> = {
  bars: {
    time: `timeperiodstart opentime timeopen candledatetimeutc ${TIME}`,
    symbol: `${SYMBOL} ${WEAK_SYMBOL_NAMES}`,
    minutes: 'minutes per',
    open: `open opening opnpric openprc first o eröffn eröffnung eröffnungskurs eroeffnung erster ouverture ouv apertura abertura
      otwarcie açılış öppning открытие откр 开盘 开盘价 開盤 開盤價 始値 시가
      mở mởcửa giámởcửa pembukaan buka เปิด ราคาเปิด premier apertura openingskoers åpning åbning avaus öppningskurs otevření 寄付 今开`,
    high: `high highest hghpric high1 hi max maximum h hoch höchst höchstkurs tageshoch haut plushaut máximo máxima massimo alto
      hoog hoogste najwyższy yüksek högsta максимум макс 最高 最高价 最高價 高 高値 고가
      hight cao caonhất giácaonhất tertinggi สูงสุด ราคาสูงสุด massima maks maksimum enyüksek høy høyeste høj højeste högst ylin`,
    low: `low lowest lwpric low1 lo min minimum l tief tiefst tiefstkurs tagestief bas plusbas mínimo mínima bajo laag laagste
      najniższy düşük lägsta минимум мин 最低 最低价 最低價 低 安値 저가
      thấp thấpnhất giáthấpnhất terendah ต่ำสุด ราคาต่ำสุด endüşük lav laveste lägst alin`,
    close: `close closing clspric closelast c schluss schlusskurs clôture fermeture cierre fechamento chiusura slot slotkoers
      zamknięcie kapanış stängning закрытие 收盘 收盘价 收盤 收盤價 終値 종가
      đóngcửa giáđóngcửa penutupan tutup ปิด ราคาปิด slutkurs sluttkurs lukkekurs stängningskurs päätös закр 引値
      last latest ltp trdprc1 price laatste ostatnio zuletzt letzter dernier último şimdi цена
      lầncuối terakhir ล่าสุด senaste siste sidste viimeisin son 현재가`,
    volume: VOLUME,
    adjustedClose: 'adjclose adjustedclose closeadj closeadjusted adjusted 調整後終値 終値調整値 수정종가',
  },
  ticks: {
    time: TIME,
    symbol: `${SYMBOL} ${WEAK_SYMBOL_NAMES}`,
    price:
      'price tradeprice last lastprice ltp lasttradedprice px p preis kurs prix precio preço prezzo цена 成交价 价格',
    bid: 'bid bidprice bestbid bidpx bp geld',
    ask: 'ask askprice bestask askpx offer ap brief',
    volume: `size tradesize lastsize lastqty lastquantity lasttradedquantity ltq ${VOLUME} shares amount q`,
    id: 'tradeid trdmatchid aggtradeid tid id',
  },
};

/** Words that only decorate a name, as in "Open Price (USD)" or "PX_LAST". */
export const DECORATION =
  'price prices px trade value bar candle kurs cours precio prezzo preço de di du цена usd eur gbp inr jpy rs';

/** A time column with one of these words is not the time of the bar or trade. */
export const OTHER_TIME_WORDS =
  'close end expiry expiration maturity updated modified created collected received recv ingested offset gmtoffset high low zone frame idx';

/** A volume column with one of these words is an indicator, a part, or money. */
export const OTHER_VOLUME_WORDS =
  'ma sma ema avg average mean delta change chg pct ratio rel buy sell taker up down quote currency to value adj adjusted weighted bid ask oi cum cumulative';

/** An unknown name made only of these words and fillers is the symbol or the volume, if its values agree. */
export const SYMBOL_PARTS = 'symbol ticker code';
export const VOLUME_PARTS = 'quantity qty qnty vol shares shrs units contracts lots';
export const FILLER_PARTS =
  'stock share security sec scrip instrument asset company index fund contract name id ch total tot ttl trade traded trading trd no number num of day daily';

/** A column of counts with one of these words is not taken for an unnamed volume. */
export const OTHER_COUNT_WORDS = `interest openint openinterest trades transactions transaction count deals ticks n id turnover amount money
  cap marketcap outstanding deliverable spread time date 成交额 成交金额 成交金額 持仓量 売買代金 거래대금`;

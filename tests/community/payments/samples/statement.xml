<?xml version="1.0" encoding="UTF-8"?>
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.02">
<BkToCstmrStmt>
<GrpHdr><MsgId>MADE-UP-7</MsgId><CreDtTm>2025-07-19T06:00:00</CreDtTm></GrpHdr>
<Stmt>
<Id>7</Id><CreDtTm>2025-07-19T06:00:00</CreDtTm>
<Acct><Id><IBAN>DE89370400440532013000</IBAN></Id><Ccy>EUR</Ccy></Acct>
<Bal><Tp><CdOrPrtry><Cd>PRCD</Cd></CdOrPrtry></Tp><Amt Ccy="EUR">10.00</Amt><CdtDbtInd>DBIT</CdtDbtInd><Dt><Dt>2025-07-14</Dt></Dt></Bal>
<Bal><Tp><CdOrPrtry><Cd>CLBD</Cd></CdOrPrtry></Tp><Amt Ccy="EUR">1228.11</Amt><CdtDbtInd>CRDT</CdtDbtInd><Dt><Dt>2025-07-18</Dt></Dt></Bal>
<Ntry>
  <Amt Ccy="EUR">1234.50</Amt><CdtDbtInd>CRDT</CdtDbtInd><Sts>BOOK</Sts><BookgDt><Dt>2025-07-15</Dt></BookgDt><AcctSvcrRef>A1</AcctSvcrRef><BkTxCd/>
  <NtryDtls><TxDtls>
    <Refs><EndToEndId>NOTPROVIDED</EndToEndId></Refs>
    <RltdPties><Dbtr><Nm>Bäckerei Müller</Nm></Dbtr><DbtrAcct><Id><IBAN>AT611904300234573201</IBAN></Id></DbtrAcct></RltdPties>
    <RmtInf><Strd><CdtrRefInf><Ref>RF18539007547034</Ref></CdtrRefInf></Strd></RmtInf>
  </TxDtls></NtryDtls>
</Ntry>
<Ntry>
  <Amt Ccy="EUR">10.18</Amt><CdtDbtInd>CRDT</CdtDbtInd><Sts>BOOK</Sts><BookgDt><DtTm>2025-07-16T09:30:00+02:00</DtTm></BookgDt><AcctSvcrRef>A2</AcctSvcrRef><BkTxCd/>
  <NtryDtls>
    <Btch><PmtInfId>BATCH</PmtInfId><NbOfTxs>2</NbOfTxs></Btch>
    <TxDtls><Refs><EndToEndId>BATCH-0001</EndToEndId></Refs><AmtDtls><TxAmt><Amt Ccy="EUR">7.07</Amt></TxAmt></AmtDtls></TxDtls>
    <TxDtls><Refs><EndToEndId>BATCH-0002</EndToEndId></Refs><AmtDtls><TxAmt><Amt Ccy="EUR">3.61</Amt></TxAmt></AmtDtls></TxDtls>
  </NtryDtls>
</Ntry>
<Ntry>
  <Amt Ccy="EUR">6.57</Amt><CdtDbtInd>DBIT</CdtDbtInd><Sts>BOOK</Sts><BookgDt><Dt>2025-07-18</Dt></BookgDt><AcctSvcrRef>A3</AcctSvcrRef><BkTxCd/>
  <NtryDtls><TxDtls>
    <Refs><EndToEndId>BATCH-0002</EndToEndId></Refs>
    <AmtDtls><InstdAmt><Amt Ccy="EUR">3.61</Amt></InstdAmt></AmtDtls>
    <RltdPties>
      <Dbtr><Nm>Mill Lane Energy</Nm></Dbtr><DbtrAcct><Id><IBAN>DE89370400440532013000</IBAN></Id></DbtrAcct>
      <Cdtr><Nm>School</Nm></Cdtr><CdtrAcct><Id><IBAN>NL91ABNA0417164300</IBAN></Id></CdtrAcct>
    </RltdPties>
    <RtrInf><Rsn><Cd>AM04</Cd></Rsn></RtrInf>
  </TxDtls></NtryDtls>
</Ntry>
<Ntry><Amt Ccy="EUR">5.00</Amt><CdtDbtInd>CRDT</CdtDbtInd><Sts>PDNG</Sts><BkTxCd/></Ntry>
</Stmt>
</BkToCstmrStmt>
</Document>

' Binds a workbook's RB_ formulas to this add-in, by entering them again without any add-in path.
Option Explicit

Public Entered As Long
Public Refused As Long

' True unless the workbook already links to this copy of the add-in, and to no other.
Public Function IsNeeded(ByVal book As Object) As Boolean
    Dim links As Variant
    Dim link As Variant

    IsNeeded = True
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Function
    For Each link In links
        If StrComp(link, ThisWorkbook.FullName, vbTextCompare) = 0 Then
            IsNeeded = False
        ElseIf InStr(1, link, "xlbond", vbTextCompare) > 0 Then
            IsNeeded = True
            Exit Function
        End If
    Next link
End Function

Public Sub Relink(ByVal book As Object)
    Dim targets As Collection
    Dim target As Object
    Dim python As Variant
    Dim mode As Long

    Set targets = UsesOfFormulas(book)
    If targets.Count = 0 Then Exit Sub
    Set python = XLPy()
    mode = Application.Calculation
    Application.Calculation = xlCalculationManual
    For Each target In targets
        EnterAgain target, python
    Next target
    Application.Calculation = mode
End Sub

Private Function UsesOfFormulas(ByVal book As Object) As Collection
    Dim found As New Collection
    Dim definedName As Object
    Dim sheet As Object
    Dim cell As Object
    Dim firstAddress As String

    For Each definedName In book.Names
        If CallsFormula(definedName.RefersTo) Then found.Add definedName
    Next definedName
    For Each sheet In book.Worksheets
        Set cell = sheet.UsedRange.Find("RB_", , xlFormulas, xlPart)
        If Not cell Is Nothing Then firstAddress = cell.Address
        Do While Not cell Is Nothing
            If StartsFormula(cell) Then
                If CallsFormula(cell.Formula) Then found.Add cell
            End If
            Set cell = sheet.UsedRange.FindNext(cell)
            If cell Is Nothing Then Exit Do
            If cell.Address = firstAddress Then Exit Do
        Loop
    Next sheet
    Set UsesOfFormulas = found
End Function

' Every cell of a legacy array holds its formula, but one entry serves them all.
Private Function StartsFormula(ByVal cell As Object) As Boolean
    StartsFormula = cell.HasFormula
    If cell.HasArray Then StartsFormula = (cell.Address = cell.CurrentArray.Cells(1, 1).Address)
End Function

Private Function CallsFormula(ByVal source As String) As Boolean
    CallsFormula = UCase$(source) Like "*[!A-Z]RB_[A-Z]*(*"
End Function

' A protected sheet refuses the entry, which must not stop the others.
Private Sub EnterAgain(ByVal target As Object, ByVal python As Variant)
    On Error GoTo failed
    If TypeName(target) = "Name" Then
        target.RefersTo = Relinked(target.RefersTo, python)
    ElseIf target.HasArray And Not target.HasSpill Then
        target.CurrentArray.FormulaArray = Relinked(target.FormulaArray, python)
    Else
        target.Formula2 = Relinked(target.Formula2, python)
    End If
    Entered = Entered + 1
    Exit Sub
failed:
    Refused = Refused + 1
End Sub

Private Function Relinked(ByVal source As String, ByVal python As Variant) As String
    Relinked = python.Str(python.Call(python.Module("xlbond.excel.addin.ribbon"), "relinked", python.Tuple(source)))
End Function
